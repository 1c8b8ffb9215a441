// The virtual vehicles of vda-5050-lib, as they come, each with a connection of its own.
"use strict";
const fs = require("fs");
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const USAGE = `Usage: run_vehicles.sh BROKER [OPTION=VALUE | NAME@X,Y[,THETA]]...
An option holds for the vehicles after it:
  map_id=map        the mapId
  speed=2           metres per second, at most
  speed_up=1        simulated seconds per second
  battery=100       the charge at the start, in percent
  state=30          the most seconds between states
  visualization=1   the seconds between visualizations; 0 is none
  hunger=1          how many times as fast a battery runs down, and charges
  trace=FILE        append "seconds name x y" to this file whenever anything changes
  deeds=FILE        append a line of JSON to this file for each action that is finished`;

class TracedController extends AgvController {
  onStateChanged(changes) {
    this.position = changes.agvPosition || this.position;
    if (this.trace && this.position) {
      const { x, y } = this.position;
      fs.writeSync(this.trace, `${Date.now() / 1000} ${this.agvId.serialNumber} ${x} ${y}\n`);
    }
  }
}

class TracedAdapter extends VirtualAgvAdapter {
  executeAction(context) {
    const updateActionStatus = (change) => {
      const { deeds, position, agvId } = this.controller;
      if (deeds && change.actionStatus === "FINISHED") {
        const deed = { name: agvId.serialNumber, ...position, ...context.action };
        fs.writeSync(deeds, `${JSON.stringify(deed)}\n`);
      }
      context.updateActionStatus(change);
    };
    super.executeAction({ ...context, updateActionStatus });
  }
}

function newVehicle(brokerUrl, serialNumber, [x, y, theta = 0], options) {
  const vehicle = new TracedController(
    { manufacturer: "virtual", serialNumber },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
    {
      agvAdapterType: TracedAdapter,
      publishStateInterval: 1000 * options.state,
      publishVisualizationInterval: 1000 * options.visualization,
    },
    {
      initialPosition: { x, y, theta, mapId: options.map_id, lastNodeId: "" },
      vehicleSpeed: Number(options.speed),
      timeLapse: Number(options.speed_up),
      initialBatteryCharge: Number(options.battery),
      batteryMaxReach: 28800 / options.hunger,
      fullBatteryChargeTime: 1 / options.hunger,
      tickRate: 25,
    },
  );
  vehicle.trace = options.trace && fs.openSync(options.trace, "a");
  vehicle.deeds = options.deeds && fs.openSync(options.deeds, "a");
  return vehicle;
}

function fail(message) {
  console.error(message);
  process.exit(2);
}

const [broker, ...words] = process.argv.slice(2);
const options = {
  map_id: "map", speed: 2, speed_up: 1, battery: 100, state: 30, visualization: 1, hunger: 1,
  trace: "", deeds: "",
};
const vehicles = [];
for (const word of words) {
  const [, key, value] = word.match(/^(\w+)=(.*)$/) || [];
  const [, name, pose] = word.match(/^(.+)@([^,]+,[^,]+(?:,[^,]+)?)$/) || [];
  const numbers = pose ? pose.split(",").map(Number) : [NaN];
  if (key in options && (["map_id", "trace", "deeds"].includes(key) || Number(value) >= 0)) {
    options[key] = value;
  } else if (numbers.every(Number.isFinite)) {
    vehicles.push(newVehicle(broker, name, numbers, options));
  } else {
    fail(`${word} is neither an option nor a vehicle.\n${USAGE}`);
  }
}
if (!vehicles.length) fail(USAGE);

function signOff() {
  setTimeout(process.exit, 1000); // without a broker, stopping never ends
  Promise.allSettled(vehicles.map((vehicle) => vehicle.stop())).then(() => process.exit());
}
// The library lets a message that is in flight when the broker dies end the whole process.
process.on("unhandledRejection", (error) => {
  if (error?.message !== "Connection closed") throw error;
});
process.on("SIGINT", signOff).on("SIGTERM", signOff);

Promise.all(vehicles.map((vehicle) => vehicle.start())).then(
  () => console.log(`All vehicles are connected to ${broker}.`),
  (error) => fail(`No connection to ${broker}. ${error || ""}`),
);
