import { advanceStandIn } from "./advance";
import { apiStandIn } from "./api";
import { faceIdStandIn } from "./faceid";
import { iLiveDataStandIn } from "./ilivedata";
import { tamsStandIn } from "./tams";
import { tuyaStandIn } from "./tuya";

/** By the vendor's name in broker.yml. */
export const STAND_INS = {
  faceid: faceIdStandIn,
  advance: advanceStandIn,
  tuya: tuyaStandIn,
  ilivedata: iLiveDataStandIn,
  tams: tamsStandIn,
  api: apiStandIn,
};

export type VendorName = keyof typeof STAND_INS;
export type StandIns = { [Name in VendorName]: ReturnType<(typeof STAND_INS)[Name]> };
