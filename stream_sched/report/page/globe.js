// Places on the globe, as [longitude, latitude] in degrees.

const RADIAN = Math.PI / 180;
const TRACK_STEPS_PER_DEGREE = 100;

/** The same meridian, as near to `reference` as it can be written. */
const near = (lon, reference) => lon - 360 * Math.round((lon - reference) / 360);

function landPath() {
  const { rings, steps_per_degree } = JSON.parse(byId("land").textContent);
  const path = new Path2D();
  for (const steps of rings) {
    let [lon, lat] = [0, 0];
    for (let i = 0; i < steps.length; i += 2) {
      lon += steps[i] / steps_per_degree;
      lat += steps[i + 1] / steps_per_degree;
      path[i ? "lineTo" : "moveTo"](lon, lat);
    }
    path.closePath();
  }
  return path;
}

/** The point beneath a satellite, along the great circle between two samples of its track; null off its ends. */
function pointBeneath({ track }, time_ms) {
  const step = track ? (time_ms - track.start_ms) / track.step_ms : -1;
  const i = Math.floor(step);
  if (i < 0 || (track.lat[i] ?? null) === null || (track.lat[i + 1] ?? null) === null) return null;
  const [a, b] = [i, i + 1].map((sample) => {
    const [lon, lat] = [track.lon, track.lat].map((angles) => (angles[sample] / TRACK_STEPS_PER_DEGREE) * RADIAN);
    return [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
  });
  const [x, y, z] = a.map((value, axis) => value + (step - i) * (b[axis] - value));
  return [Math.atan2(y, x) / RADIAN, Math.atan2(z, Math.hypot(x, y)) / RADIAN];
}

/** Longitudes run on past ±180, so that the line is unbroken. */
function groundTrack(satellite, start_ms, end_ms, samples) {
  const points = [];
  for (let i = 0; i <= samples; i++) {
    const point = pointBeneath(satellite, start_ms + ((end_ms - start_ms) * i) / samples);
    if (point) points.push([near(point[0], points.at(-1)?.[0] ?? 0), point[1]]);
  }
  return points;
}

/** The outline of the night between two meridians. Good to a few degrees: it is only shading. */
function nightOutline(time_ms, west, east) {
  const sinceSolstice = (time_ms - Date.UTC(1999, 11, 22)) / (365.2422 * DAY_MS);
  const sunLat = -23.44 * Math.cos(2 * Math.PI * sinceSolstice);
  const sunLon = 180 - (360 * (time_ms % DAY_MS)) / DAY_MS;
  const edge = Array.from({ length: 241 }, (_, i) => {
    const lon = west + ((east - west) * i) / 240;
    return [lon, Math.atan(-Math.cos((lon - sunLon) * RADIAN) / Math.tan(sunLat * RADIAN)) / RADIAN];
  });
  const darkPole = sunLat > 0 ? -90 : 90;
  return [...edge, [east, darkPole], [west, darkPole]];
}
