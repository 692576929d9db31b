// Numbers, times and names as the page shows them. A missing value is blank.

export const SETTINGS = {
  inlet_gauge_kpa: { name: "Inlet", unit: "kPa gauge" },
  junction_gauge_kpa: { name: "Junction", unit: "kPa gauge" },
  oven_c: { name: "Oven", unit: "°C" },
  oven2_c: { name: "Second oven", unit: "°C" },
};

export const fixed = (value, decimals) => (value == null ? "" : value.toFixed(decimals));

export function significant(value, digits = 4) {
  if (value == null) return "";
  const size = Math.abs(value);
  if (size >= 1e9 || (size > 0 && size < 1e-4)) return value.toExponential(digits - 1);
  return size >= 10 ** (digits - 1) ? value.toFixed(0) : value.toPrecision(digits);
}

export const setting = (key, value) =>
  value == null ? "" : `${+value.toFixed(2)} ${SETTINGS[key].unit.split(" ")[0]}`;

export const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

const DAY = new Intl.DateTimeFormat(undefined, { day: "numeric", month: "short", year: "numeric" });
const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

/** A time of day, with the date unless that is today's. */
export function moment(iso) {
  const date = new Date(iso);
  const day = DAY.format(date);
  return day === DAY.format(new Date()) ? TIME.format(date) : `${day} ${TIME.format(date)}`;
}

export const sampleName = ({ sample }) => sample || "Unnamed sample";
