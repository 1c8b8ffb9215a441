# The fleet of `lsrp serve --demo` and `lsrp simulate --demo`, on warehouse.yaml.
format: 1
safety_margin: 0.05
profiles:
  # For any robot that is not listed below.
  default: &picker {radius: 0.25, speed: 1.0, turn_speed: 1.8, acceleration: 0.8}
  picker: *picker
  carrier: {radius: 0.35, speed: 0.7, turn_speed: 1.3, acceleration: 0.6}
robots:
  picker_1: {profile: picker}
  picker_2: {profile: picker}
  picker_3: {profile: picker}
  picker_4: {profile: picker}
  picker_5: {profile: picker}
  picker_6: {profile: picker}
  picker_7: {profile: picker}
  picker_8: {profile: picker}
  picker_9: {profile: picker}
  picker_10: {profile: picker}
  picker_11: {profile: picker}
  picker_12: {profile: picker}
  picker_13: {profile: picker}
  picker_14: {profile: picker}
  picker_15: {profile: picker}
  picker_16: {profile: picker}
  carrier_1: {profile: carrier}
  carrier_2: {profile: carrier}
  carrier_3: {profile: carrier}
  carrier_4: {profile: carrier}
places:
  rack_1: [6.6, 33.1]
  rack_2: [11.8, 33.1]
  rack_3: [20.2, 33.1]
  rack_4: [25.4, 33.1]
  rack_5: [33.8, 33.1]
  rack_6: [39.0, 33.1]
  rack_7: [6.6, 27.3]
  rack_8: [11.8, 27.3]
  rack_9: [20.2, 27.3]
  rack_10: [25.4, 27.3]
  rack_11: [33.8, 27.3]
  rack_12: [39.0, 27.3]
  rack_13: [6.6, 22.95]
  rack_14: [11.8, 22.95]
  rack_15: [20.2, 22.95]
  rack_16: [25.4, 22.95]
  rack_17: [33.8, 22.95]
  rack_18: [39.0, 22.95]
  rack_19: [6.6, 19.3]
  rack_20: [11.8, 19.3]
  rack_21: [20.2, 19.3]
  rack_22: [25.4, 19.3]
  rack_23: [33.8, 19.3]
  rack_24: [39.0, 19.3]
  rack_25: [6.6, 15.7]
  rack_26: [11.8, 15.7]
  rack_27: [20.2, 15.7]
  rack_28: [25.4, 15.7]
  rack_29: [33.8, 15.7]
  rack_30: [39.0, 15.7]
  rack_31: [6.6, 11.3]
  rack_32: [11.8, 11.3]
  rack_33: [20.2, 11.3]
  rack_34: [25.4, 11.3]
  rack_35: [33.8, 11.3]
  rack_36: [39.0, 11.3]
  pack_1: [50.0, 15.2]
  pack_2: [55.6, 15.2]
  pack_3: [50.0, 20.2]
  pack_4: [55.6, 20.2]
  dock_1: [5.6, 1.4]
  dock_2: [12.6, 1.4]
  dock_3: [19.6, 1.4]
  dock_4: [26.6, 1.4]
  dock_5: [33.6, 1.4]
  dock_6: [40.6, 1.4]
  charger_1: [1.4, 9.1]
  charger_2: [1.4, 7.5]
  charger_3: [1.4, 5.9]
  charger_4: [1.4, 4.3]
chargers: [charger_1, charger_2, charger_3, charger_4]
groups:
  packing: [pack_1, pack_2, pack_3, pack_4]
zones:
  - {name: packing_room, polygon: [[45.6, 12.2], [59.5, 12.2], [59.5, 35.5], [45.6, 35.5]], speed_limit: 0.7}
