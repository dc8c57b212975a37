// Geometry for the two spaces, `globe` and `plane`, which have the same methods. A position is
// [longitude, latitude] or [x, y].

const EARTH_RADIUS = 6371008.8;
const RADIANS = Math.PI / 180;

function toVector([lng, lat]) {
  const across = Math.cos(lat * RADIANS);
  return [across * Math.cos(lng * RADIANS), across * Math.sin(lng * RADIANS), Math.sin(lat * RADIANS)];
}

function toPosition([x, y, z]) {
  return [Math.atan2(y, x) / RADIANS, Math.atan2(z, Math.hypot(x, y)) / RADIANS];
}

const globe = {
  mapOptions: {crs: L.CRS.EPSG3857, minZoom: 1, maxZoom: 20, worldCopyJump: true},

  // Shifts a longitude by whole turns to bring it closest to another, so that lines can cross the
  // antimeridian.
  wrapNear: ([lng, lat], [other]) => [lng + 360 * Math.round((other - lng) / 360), lat],

  distance(a, b) {
    const [u, v] = [toVector(a), toVector(b)];
    return 2 * EARTH_RADIUS * Math.asin(Math.min(1, Math.hypot(...u.map((x, i) => x - v[i])) / 2));
  },

  // Returns the positions after `a` on the great circle to `b`, about a degree apart.
  interpolate(a, b) {
    const [u, v] = [toVector(a), toVector(b)];
    const steps = Math.max(1, Math.ceil(this.distance(a, b) / 1e5));
    return Array.from({length: steps}, (_, step) =>
      toPosition(u.map((x, i) => x + (v[i] - x) * (step + 1) / steps)));
  },

  // Returns the direction from `a` to `b`, in radians clockwise from north.
  bearing([lngA, latA], [lngB, latB]) {
    const [a, b, east] = [latA * RADIANS, latB * RADIANS, (lngB - lngA) * RADIANS];
    return Math.atan2(Math.sin(east) * Math.cos(b),
      Math.cos(a) * Math.sin(b) - Math.sin(a) * Math.cos(b) * Math.cos(east));
  },

  destination([lng, lat], bearing, distance) {
    const [from, arc] = [lat * RADIANS, distance / EARTH_RADIUS];
    const height = Math.sin(from) * Math.cos(arc) + Math.cos(from) * Math.sin(arc) * Math.cos(bearing);
    const east = Math.atan2(Math.sin(bearing) * Math.sin(arc) * Math.cos(from),
      Math.cos(arc) - Math.sin(from) * height);
    return [lng + east / RADIANS, Math.asin(height) / RADIANS];
  },

  positionOf: result => result.lat === undefined ? null : [result.lng, result.lat],

  // These two write the command line's notation.
  formatLocation(position) {
    const [lng, lat] = this.wrapNear(position, [0]);
    return `${+Math.max(-90, Math.min(90, lat)).toFixed(6)},${+lng.toFixed(6)}`;
  },
  formatDistanceFlag: metres => metres < 1000 ? `${metres}m` : `${metres / 1000}km`,

  formatDistance: metres => metres < 999.5 ? `${metres.toFixed(0)} m` : `${(metres / 1000).toFixed(1)} km`,
};

const plane = {
  mapOptions: {crs: L.CRS.Simple, minZoom: -45, maxZoom: 45},
  wrapNear: position => position,
  distance: (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]),
  interpolate: (a, b) => [b],
  bearing: (a, b) => Math.atan2(b[0] - a[0], b[1] - a[1]),
  destination: ([x, y], bearing, distance) => [x + distance * Math.sin(bearing), y + distance * Math.cos(bearing)],
  positionOf: result => result.cartesian ?? null,
  formatLocation: position => position.map(x => +x.toPrecision(10)).join(),
  formatDistanceFlag: String,
  formatDistance: distance => String(+distance.toPrecision(5)),
};

const toLatLng = ([x, y]) => L.latLng(y, x);
const fromLatLng = ({lat, lng}) => [lng, lat];

// Returns the positions to draw for a line. They follow great circles, start near `anchor`, and do
// not jump at the antimeridian.
function trace(space, vertices, anchor) {
  const line = [space.wrapNear(vertices[0], anchor)];
  for (const vertex of vertices.slice(1)) {
    for (const position of space.interpolate(line.at(-1), vertex)) line.push(space.wrapNear(position, line.at(-1)));
  }
  return line;
}

// Returns the outline of the area within `radius` of the short segment from `a` to `b`.
function capsule(space, a, b, radius) {
  const STEPS = 24;
  const ahead = space.bearing(a, b);
  return [b, a].flatMap((end, half) => Array.from({length: STEPS + 1}, (_, step) =>
    space.destination(end, ahead + Math.PI * (half - 0.5 + step / STEPS), radius)));
}
