// Made-up lists, each showing one thing that the planner does.

const ROBOT = `id,max_age
lidar,40 ms
imu,50 Hz
bumper,20 ms
wheel-l,30 ms
wheel-r,30 ms
camera,30 Hz
sonar,50 ms
arm,60 ms
gripper,70 ms
battery,0.17 s
gps,5 Hz
`;

const GREENHOUSE = `Sensor;Period (s);Count
vent;1,5;2
valve;2;3
wind;2,5;1
light;4;4
air;6;6
soil;15;12
`;

const PLANT = `id,max_age,count
drive,8 ms,1500
valve,25 ms,2500
flow,70 ms,2000
level,0.3 s,2000
heat,1 s,2000
`;

const DRONE = `id,max_age,duration
control,10 ms,1 ms
attitude,20 ms,2 ms
position,50 ms,3 ms
image,100 ms,8 ms
map,200 ms,6 ms
status,0.5 s,2 ms
`;

const CRANE = `id,max_age,device
load,20 ms,hook
tilt,40 ms,hook
angle,30 ms,jib
wind,80 ms,jib
reach,40 ms,jib
joystick,20 ms,cabin
door,0.12 s,cabin
brake,30 ms,winch
`;

const TSCH = `id,max_age,tolerated_losses
pressure,0.3 s,1
valve,0.4 s,1
flow-in,0.5 s,1
flow-out,0.5 s,1
level,1 s,1
heat,2 s,1
`;

const FIELD = `id,max_age,loss_rate,sample_period
gate,0.4 s,5%,
pump,0.6 s,10%,0.1 s
tank,1 s,20%,0.2 s
weather,2 s,30%,0.5 s
`;

const LADDER = `id,max_age\n${Array.from({ length: 226 }, (_, i) => `s${i + 1},${i + 1}\n`).join("")}`;

export const EXAMPLES = [
  {
    title: "Delivery robot",
    description: "Eleven sensors, with limits as times and rates, on 10\u00a0ms slots.",
    text: ROBOT,
    options: { slot: "10 ms" },
  },
  {
    title: "Greenhouse with too few radios",
    description: "28 sensors that do not quite fit three channels. See what to change.",
    text: GREENHOUSE,
    options: { slot: "0.5 s", max_channels: "3" },
  },
  {
    title: "A whole plant",
    description: "10,000 sources from five rows, solved as a job.",
    text: PLANT,
    options: { slot: "1 ms" },
  },
  {
    title: "A hard case",
    description: "Limits 1 to 226. It searches for half a minute, unless you stop it.",
    text: LADDER,
    options: { time_limit: "30" },
  },
  // Those with no description get a small link, so that the first view stays short.
  { title: "Durations", text: DRONE, options: { slot: "1 ms" } },
  { title: "Devices", text: CRANE, options: { slot: "10 ms" } },
  {
    title: "TSCH",
    text: TSCH,
    options: {
      slot: "10 ms",
      exact_cycle_length: "101",
      hopping_length: "4",
      // The shared cell for beacons.
      reserved: JSON.stringify([{ cycle_length: 101, transmissions: [{ slot: 0 }] }]),
    },
  },
  {
    title: "Lossy links",
    text: FIELD,
    options: { slot: "20 ms", at_receiver: "true", max_late_share: "0.1%" },
  },
];
