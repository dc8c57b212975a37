// Draws the basemap without a tile server: countries or a grid, the collection's points, and as
// many labels as fit.

// Beyond this zoom level the outlines are too coarse, so a grid is drawn instead.
const MAX_COUNTRY_ZOOM = 9;
const MAX_LABELS = 150;

const readJson = id => JSON.parse(document.getElementById(id).textContent);

// Returns the TopoJSON countries as one path, in pixel coordinates at zoom 0.
function countriesPath({arcs, transform: {scale, translate}, objects}) {
  const lines = arcs.map(arc => {
    let [x, y] = [0, 0];
    return arc.map(([dx, dy]) => [(x += dx) * scale[0] + translate[0], (y += dy) * scale[1] + translate[1]]);
  });
  const path = new Path2D();
  for (const {type, arcs: parts} of objects.countries.geometries) {
    for (const ring of type === 'Polygon' ? parts : parts.flat()) {
      const positions = ring.flatMap(i => i < 0 ? [...lines[~i]].reverse() : lines[i]);
      const outline = [positions[0]];
      for (const position of positions) outline.push(globe.wrapNear(position, outline.at(-1)));
      // Antarctica's coast circles the globe, so its outline is closed through the pole.
      if (Math.abs(outline.at(-1)[0] - outline[0][0]) > 180) outline.push([outline.at(-1)[0], -90], [outline[0][0], -90]);
      outline.forEach((position, i) => {
        const {x, y} = L.CRS.EPSG3857.latLngToPoint(toLatLng(position), 0);
        if (i === 0) path.moveTo(x, y); else path.lineTo(x, y);
      });
      path.closePath();
    }
  }
  return path;
}

// Rounds `size` down to 1, 2 or 5 times a power of ten.
function roundDown(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([5, 2].find(digit => digit * power <= size) ?? 1);
}

const boxAround = ({x, y}, reach) => L.bounds([x - reach, y - reach], [x + reach, y + reach]);

class Basemap {
  static #countries;

  // These two are lists of [position, name].
  points = [];
  results = [];
  // Labels keep clear of these positions.
  route = [];

  constructor(map, space, hasTiles) {
    Object.assign(this, {map, space, hasTiles});
    this.ground = this.#addCanvas('basemap', 250);
    this.labels = this.#addCanvas('labels', 450);
    map.on('moveend resize', () => this.draw());
  }

  draw() {
    const ground = this.#reset(this.ground);
    if (!this.hasTiles && this.space === globe && this.map.getZoom() <= MAX_COUNTRY_ZOOM) {
      this.#drawCountries(ground);
    } else if (!this.hasTiles) {
      this.#drawGrid(ground);
    }
    const points = this.#inView(this.points);
    const size = points.length > 3000 ? 2 : 3;
    ground.fillStyle = '#7b8794';
    for (const [{x, y}] of points) ground.fillRect(x - size / 2, y - size / 2, size, size);
    this.#drawLabels(this.#reset(this.labels), this.#inView(this.results), points.length > MAX_LABELS ? [] : points);
  }

  #addCanvas(name, zIndex) {
    const pane = this.map.createPane(name);
    pane.style.zIndex = zIndex;
    return L.DomUtil.create('canvas', 'leaflet-zoom-hide', pane);
  }

  #reset(canvas) {
    const {x, y} = this.map.getSize();
    L.DomUtil.setPosition(canvas, this.map.containerPointToLayerPoint([0, 0]));
    Object.assign(canvas, {width: x * devicePixelRatio, height: y * devicePixelRatio});
    Object.assign(canvas.style, {width: `${x}px`, height: `${y}px`});
    const context = canvas.getContext('2d');
    context.scale(devicePixelRatio, devicePixelRatio);
    return context;
  }

  #inView(points) {
    const [bounds, centre] = [this.map.getBounds(), fromLatLng(this.map.getCenter())];
    return points
      .map(([position, name]) => [toLatLng(this.space.wrapNear(position, centre)), name])
      .filter(([latLng]) => bounds.contains(latLng))
      .map(([latLng, name]) => [this.map.latLngToContainerPoint(latLng), name]);
  }

  #drawCountries(context) {
    Basemap.#countries ??= countriesPath(readJson('countries'));
    const [size, corner, scale] = [this.map.getSize(), this.map.getPixelBounds().min, 2 ** this.map.getZoom()];
    context.fillStyle = '#d9e6ef';
    context.fillRect(0, 0, size.x, size.y);
    Object.assign(context, {fillStyle: '#f6f4ee', strokeStyle: '#c2c0b6', lineWidth: 1 / scale, lineJoin: 'round'});
    for (const copy of [-256, 0, 256]) {
      context.save();
      context.transform(scale, 0, 0, scale, copy * scale - corner.x, -corner.y);
      context.fill(Basemap.#countries);
      context.stroke(Basemap.#countries);
      context.restore();
    }
  }

  #drawGrid(context) {
    const [bounds, size] = [this.map.getBounds(), this.map.getSize()];
    const step = roundDown((bounds.getEast() - bounds.getWest()) / 4);
    const marks = (low, high) => Array.from({length: Math.ceil((high - low) / step)},
      (_, i) => +((Math.ceil(low / step) + i) * step).toPrecision(12));
    context.font = '11px system-ui, sans-serif';
    const drawMark = (value, rectangle, place) => {
      context.fillStyle = '#e2dfd5';
      context.fillRect(...rectangle);
      context.fillStyle = '#7b8794';
      context.fillText(value, ...place);
    };
    for (const value of marks(bounds.getWest(), bounds.getEast())) {
      const {x} = this.map.latLngToContainerPoint([bounds.getNorth(), value]);
      drawMark(value, [x, 0, 1, size.y], [x + 4, 13]);
    }
    for (const value of marks(bounds.getSouth(), bounds.getNorth())) {
      const {y} = this.map.latLngToContainerPoint([value, bounds.getWest()]);
      drawMark(value, [0, y, size.x, 1], [4, y - 4]);
    }
  }

  #routeBoxes() {
    const screen = L.bounds([0, 0], this.map.getSize());
    const line = L.LineUtil.simplify(this.route.map(position => this.map.latLngToContainerPoint(toLatLng(position))), 2);
    return line.slice(1).flatMap((end, i) => {
      const [a, b] = L.LineUtil.clipSegment(line[i], end, screen) || [];
      const steps = a ? Math.ceil(a.distanceTo(b) / 8) : 0;
      return Array.from({length: steps}, (_, step) => boxAround(a.add(b.subtract(a).multiplyBy(step / steps)), 3));
    });
  }

  #drawLabels(context, results, others) {
    const taken = [...this.#routeBoxes(), ...results.slice(0, MAX_LABELS).map(([point]) => boxAround(point, 5))];
    const named = new Set();
    Object.assign(context, {strokeStyle: '#fffffff0', lineWidth: 3, lineJoin: 'round', textBaseline: 'middle'});
    for (const [points, font, fillStyle] of [[results, 'bold 12px', '#1f2933'], [others, '11px', '#616e7c']]) {
      Object.assign(context, {font: `${font} system-ui, sans-serif`, fillStyle});
      for (const [{x, y}, name] of points.slice(0, MAX_LABELS)) {
        const text = name.length > 32 ? `${name.slice(0, 31)}…` : name;
        const width = context.measureText(text).width;
        const box = [[x + 9, y], [x - 9 - width, y], [x - width / 2, y - 14], [x - width / 2, y + 14]]
          .map(([left, middle]) => L.bounds([left - 2, middle - 7], [left + width + 2, middle + 7]))
          .find(candidate => !taken.some(other => other.intersects(candidate)));
        if (!box || named.has(`${x},${y}`)) continue;
        taken.push(box);
        named.add(`${x},${y}`);
        context.strokeText(text, box.min.x + 2, box.min.y + 7);
        context.fillText(text, box.min.x + 2, box.min.y + 7);
      }
    }
  }
}
