// Runs inside TSCH-Sim as its SIMULATION_SCRIPT_FILE, with the simulator's `state`. It sends the
// values of the sources in `config.STUDY`, and prints how often each is too old at the gateway.
const { network, timeline, constants, pkt, config } = state;
const { sources, radios, sender, warm_up, batch } = config.STUDY;

for (const source of sources) {
  Object.assign(source, { newest: Number.NEGATIVE_INFINITY, late: [], sent: 0, heard: 0 });
}

// When the value was measured that the source has at the start of this slot.
function measured({ timer, phase }) {
  return timer ? phase + Math.floor((timeline.asn - phase) / timer) * timer : timeline.asn;
}

function enqueue(source, radio) {
  const node = network.get_node(source.node);
  const packet = new pkt.Packet(node, radio, 20, sender === "table");
  Object.assign(packet, { seqnum: ++node.seqnum_generator, of: source, value: measured(source) });
  node.add_app_packet(packet);
}

function addCells(node) {
  const frames = new Map();
  for (const source of sources) {
    for (const [slot, channel] of source.cells) {
      const [radio, sends] = [channel + 1, node.id === source.node];
      if (!sends && node.id !== radio) continue;
      if (!frames.has(source.cycle)) {
        frames.set(source.cycle, node.add_slotframe(frames.size, "table", source.cycle));
      }
      const cell = node.add_cell(
        frames.get(source.cycle),
        sends ? constants.CELL_OPTION_TX : constants.CELL_OPTION_RX,
        constants.CELL_TYPE_NORMAL,
        sends ? radio : constants.BROADCAST_ID,
        slot,
        channel,
      );
      if (sends) cell.action = () => enqueue(source, radio);
    }
  }
}

for (const node of network.nodes.values()) {
  if (sender === "table") node.scheduler = { ...state.scheduler, node_init: addCells };
  const [receive, transmit] = [node.rx_packet_network_layer, node.commit_tx];
  node.rx_packet_network_layer = (packet) => {
    if (!packet.of || node.id > radios) return receive.call(node, packet);
    packet.of.newest = Math.max(packet.of.newest, packet.value);
    packet.of.heard += timeline.asn >= warm_up;
  };
  node.commit_tx = (...rest) => {
    const packet = node.tx_packet;
    if (packet.of) packet.of.sent += timeline.asn >= warm_up;
    if (packet.of && sender === "newest") packet.value = measured(packet.of);
    transmit.apply(node, rest);
  };
}

// The high bits of the simulator's random numbers repeat after 100,638 draws, which is too soon to
// count runs of losses. So the links draw from a mixed counter, with a period of 2^32.
let seed = config.SIMULATION_SEED * 0x10001;
function uniform() {
  seed = (seed + 0x9e3779b9) | 0;
  let bits = Math.imul(seed ^ (seed >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}
for (const link of network.links.values()) {
  link.last_rssi = link.avg_rssi;
  link.try_send = (frequency) => uniform() < link.link_quality[frequency];
}

const step = network.step;
network.step = (...rest) => {
  const slot = timeline.asn;
  for (const source of sources) {
    const node = network.get_node(source.node);
    if (sender !== "table" && slot >= warm_up - 1000 && node.routing.is_joined()) {
      const due = Math.floor(slot / source.gap + source.phase);
      const isIdle = !node.neighbors.get(1)?.has_packets();
      if (sender === "newest" ? isIdle : due !== source.due) enqueue(source, 1);
      source.due = due;
    }
    // What arrives in this slot is there at its end, which is when the old value is oldest.
    if (slot >= warm_up) {
      const at = Math.floor((slot - warm_up) / batch);
      source.late[at] = (source.late[at] ?? 0) + (slot + 1 - source.newest > source.limit);
    }
  }
  if (slot === config.STUDY.end - 1) {
    const counts = sources.map(({ late, sent, heard }) => [late, sent, heard]);
    console.log(`STUDY ${JSON.stringify(counts)}`);
  }
  return step.apply(network, rest);
};
return {};
