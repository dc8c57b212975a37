// Draws a query and its results over the basemap. Stored text is always inserted as text, never as
// HTML.

const INK = '#1f2933';
const ACCENT = '#1f5fa8';
// This is Okabe and Ito's colour-blind-safe palette, without its yellow.
const PALETTE = ['#d55e00', '#0072b2', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];
// With more rows than this, one canvas is faster than an SVG element for each shape.
const MAX_SVG_ROWS = 1000;

function element(tag, text = '', className = '') {
  return Object.assign(document.createElement(tag), {textContent: text, className});
}

function nameOf({id, properties = {}}) {
  return ['name', 'NAME', 'Name', 'stop_name', 'title']
    .map(key => properties[key]).find(value => typeof value === 'string') ?? id ?? 'none';
}

function detailsOf({properties = {}, ...fields}) {
  const table = element('table', '', 'details');
  for (const [key, value] of [...Object.entries(fields), ...Object.entries(properties)]) {
    table.insertRow().append(element('th', key), element('td', typeof value === 'string' ? value : JSON.stringify(value)));
  }
  return table;
}

class Overlay {
  // Each row has an item with its result and colour, and a position and marker if it has a
  // location.
  items = [];
  bounds = L.latLngBounds([]);

  // The world repeats horizontally, and the overlay is drawn on the copy that contains `anchor`.
  constructor(map, space, mapData, anchor) {
    Object.assign(this, {space, mapData, anchor});
    this.layers = L.layerGroup().addTo(map);
    this.renderer = (mapData.rows.length > MAX_SVG_ROWS ? L.canvas() : L.svg()).addTo(this.layers);
    const route = this.route = mapData.route && trace(space, mapData.route, anchor);
    if (route) this.anchor = route[route.length >> 1];
    const targets = (mapData.targets ?? []).map(target => space.wrapNear(target, this.anchor));

    if (mapData.radius) this.#drawRadius(route, targets);
    if (route) this.#line(route, {className: 'route', color: INK, weight: mapData.verb === 'along' ? 8 : 2.5});
    if (mapData.verb === 'along') this.#drawStretches(route[0]); else this.#drawConnectors(targets);
    for (const item of this.items) this.#drawPoint(item);
    for (const target of targets) this.#dot(target, {className: 'target', radius: 6, fillColor: INK});
  }

  remove() {
    this.layers.remove();
  }

  #line(positions, style) {
    const latLngs = positions.map(toLatLng);
    latLngs.forEach(latLng => this.bounds.extend(latLng));
    L.polyline(latLngs, {renderer: this.renderer, interactive: false, ...style}).addTo(this.layers);
  }

  #dot(position, style) {
    this.bounds.extend(toLatLng(position));
    return L.circleMarker(toLatLng(position), {
      renderer: this.renderer, interactive: false, color: '#fff', weight: 1.5, fillOpacity: 1, ...style,
    }).addTo(this.layers);
  }

  // Shades the area within the radius. The shapes are opaque and their pane is translucent, so that
  // overlaps are no darker.
  #drawRadius(route, targets) {
    const {space, mapData: {radius}} = this;
    const kept = route?.slice(0, 1) ?? [];
    for (const position of route ?? []) {
      if (position === route.at(-1) || space.distance(kept.at(-1), position) > radius / 16) kept.push(position);
    }
    const legs = route ? kept.slice(1).map((end, i) => [kept[i], end]) : targets.map(stop => [stop, stop]);
    const outlines = legs.map(([a, b]) => [capsule(space, a, b, radius).map(toLatLng)]);
    const shape = L.polygon(outlines, {
      renderer: L.svg({pane: 'reach'}).addTo(this.layers), className: 'reach', interactive: false,
      stroke: false, fillColor: ACCENT, fillOpacity: 1, fillRule: 'nonzero', smoothFactor: 0,
    }).addTo(this.layers);
    this.bounds.extend(shape.getBounds());
  }

  #drawStretches(start) {
    const splits = [];
    const colours = new Map();
    let [line, from, colour] = [[start], null, null];
    for (const {result, line: vertices} of this.mapData.rows) {
      if (result.from !== from) {
        from = result.from;
        line = trace(this.space, vertices, line.at(-1));
        // A point that recurs keeps its colour, unless the previous stretch has that colour.
        const [own, next] = [colours.get(result.id), PALETTE[(PALETTE.indexOf(colour) + 1) % PALETTE.length]];
        colour = own && own !== colour ? own : next;
        this.#line(line, {className: 'stretch', color: colour, weight: 5, lineCap: 'butt'});
        if (result.from > 0) splits.push(line[0]);
      }
      colours.set(result.id, colour);
      const [before, after] = [line[(line.length - 1) >> 1], line[line.length >> 1]];
      this.#addItem(result, colour, before.map((x, i) => (x + after[i]) / 2));
    }
    for (const split of splits) this.#dot(split, {className: 'split', radius: 3.5, color: INK, fillColor: '#fff'});
  }

  #drawConnectors(targets) {
    const {verb, rows} = this.mapData;
    for (const {result, origin} of rows) {
      const start = origin && this.space.wrapNear(origin, this.anchor);
      if (start) this.#dot(start, {className: 'origin', radius: 3.5, fillColor: INK});
      this.#addItem(result, PALETTE[verb === 'reverse' ? 2 : 0], start ?? targets[(result.stop ?? 1) - 1]);
    }
  }

  #addItem(result, colour, connectedTo) {
    const given = this.space.positionOf(result);
    const position = given && this.space.wrapNear(given, connectedTo ?? this.anchor);
    if (position && connectedTo) {
      this.#line(trace(this.space, [connectedTo, position], connectedTo), {color: colour, weight: 1.2, opacity: 0.8, dashArray: '3 3'});
    }
    this.items.push({result, colour, position});
  }

  #drawPoint(item) {
    if (!item.position) return;
    item.marker = this.#dot(item.position, {
      className: 'found', radius: 6, fillColor: item.colour, interactive: true, bubblingMouseEvents: false,
    }).bindPopup(() => detailsOf(item.result), {minWidth: 220});
  }
}
