// What survives a reload. It belongs to this tab and ends with it.

export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(`aoisched.${name}`));
  } catch {
    return null;
  }
}

/** False if the browser has no room or allows no storage; nothing older is then left behind. */
export function remember(name, value) {
  try {
    sessionStorage.removeItem(`aoisched.${name}`);
    sessionStorage.setItem(`aoisched.${name}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
