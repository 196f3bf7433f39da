// Finds the lines of JSON text that an error's pointers lead to.

const TOKEN = /"(?:[^"\\]|\\.)*"|[{}[\],:\n]|[^\s{}[\],:"]+/g;

/** Maps each of `pointers` to its line. One to a missing field gets the line of its object. */
export function linesOfPointers(text, pointers) {
  const parentOf = (pointer) => pointer.slice(0, pointer.lastIndexOf("/"));
  const wanted = new Set([...pointers, ...pointers.map(parentOf)]);
  const found = new Map();
  const path = []; // an index inside a list; inside an object the name, or null before it
  let line = 1;
  for (const [token] of text.matchAll(TOKEN)) {
    const last = path.length - 1;
    if (token === "\n") line++;
    else if (token === "}" || token === "]") path.pop();
    else if (token === ",") path[last] = typeof path[last] === "number" ? path[last] + 1 : null;
    else if (path[last] === null) path[last] = token.slice(1, -1);
    else if (token !== ":") {
      const pointer = `/${path.join("/")}`;
      if (wanted.has(pointer)) found.set(pointer, line);
      if (token === "{" || token === "[") path.push(token === "[" ? 0 : null);
    }
  }
  return new Map(pointers.map((at) => [at, found.get(at) ?? found.get(parentOf(at))]));
}
