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

const LADDER = `id,max_age\n${Array.from({ length: 226 }, (_, i) => `s${i + 1},${i + 1}\n`).join("")}`;

export const EXAMPLES = [
  {
    title: "Delivery robot",
    description: "Eleven sensors, with limits as times and rates, on 10 ms slots.",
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
];
