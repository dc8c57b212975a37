// The page's entry point. It shows the result embedded by --map or, if there is none, runs the
// interactive explorer. The scripts in this directory are concatenated into one module.

const MAX_DETAIL_POINTS = 10000;
const HINTS = {
  nearest: 'Click the map for the closest points.',
  reverse: 'Click the map for the points that would have that place among their k closest.',
  along: 'Click to draw a route. It takes the colour of its nearest point; a white dot marks each change.',
  corridor: 'Click to draw a route, for the points within the radius of it.',
};

// A Leaflet map of the globe or the plane, with at most one query's results on it.
class View {
  constructor(isGeographic) {
    this.space = isGeographic ? globe : plane;
    const tiles = isGeographic && readJson('tiles');
    this.map = L.map('map', {...this.space.mapOptions, zoomSnap: 0.5, doubleClickZoom: false});
    this.map.createPane('reach').style.zIndex = 300;
    this.map.attributionControl.setPrefix('Leaflet');
    this.basemap = new Basemap(this.map, this.space, Boolean(tiles));
    if (tiles) L.tileLayer(tiles, {maxZoom: 20}).addTo(this.map);
    if (!isGeographic) return;
    L.control.scale({imperial: false}).addTo(this.map);
    this.map.attributionControl.addAttribution(element('span', tiles ? `© ${tiles.split('/')[2]}` : 'Natural Earth').innerHTML);
  }

  fit(bounds) {
    const size = bounds.isValid() && Math.max(bounds.getEast() - bounds.getWest(), bounds.getNorth() - bounds.getSouth());
    if (size) {
      this.map.fitBounds(bounds, {padding: [50, 50], animate: false});
    } else {
      this.map.setView(bounds.isValid() ? bounds.getCenter() : [0, 0], bounds.isValid() ? 8 : 2, {animate: false});
    }
  }

  show(mapData, anchor) {
    this.overlay?.remove();
    this.overlay = mapData && new Overlay(this.map, this.space, mapData, anchor);
    this.basemap.results = (this.overlay?.items ?? [])
      .filter(item => item.position).map(item => [item.position, nameOf(item.result)]);
    this.basemap.route = this.overlay?.route ?? [];
    this.basemap.draw();
    showResults(this.overlay);
  }
}

function showEmbedded(mapData) {
  byId('subject').textContent = `${mapData.verb} ${mapData.collection}`;
  document.title = `Nigh: ${mapData.verb} ${mapData.collection}`;
  const view = new View(mapData.geographic);
  view.fit(L.latLngBounds([]));
  view.show(mapData, mapData.route?.[0] ?? mapData.targets?.[0] ?? [0, 0]);
  view.fit(view.overlay.bounds);
}

// Sends a command's words to `nigh explore`, and returns its JSON response.
async function ask(words) {
  const response = await fetch('ask', {
    method: 'POST', headers: {'Content-Type': 'application/json'}, body: JSON.stringify(words),
  }).catch(() => { throw new Error('nigh explore has stopped.'); });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

// Wraps `ask` so that a response is dropped if a later request has been sent.
function latestOnly() {
  let latest = 0;
  return async (words, use) => {
    const mine = ++latest;
    try {
      const answer = words && await ask(words);
      if (mine === latest) use(answer);
    } catch (error) {
      if (mine !== latest) return;
      use(null);
      showProblem(error.message);
    }
  };
}

const shellQuote = word => /^[\w.,=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

// Runs a query whenever the user clicks the map or changes a control.
class Explorer {
  #clicks = [];
  #askOverview = latestOnly();
  #askDetail = latestOnly();
  #askQuery = latestOnly();
  // Each verb remembers the k that it was last run with.
  #kByVerb = {nearest: 5, reverse: 3, along: 1};

  async start() {
    const collections = (await ask(['list'])).filter(({dimensions = 2}) => dimensions === 2);
    if (collections.length === 0) throw new Error('There is no collection that a map can show. `nigh import` makes one.');
    byId('collection').append(...collections.map(({collection, points}) =>
      new Option(`${collection} (${formatCount(points, 'point')})`, collection, false, `#${collection}` === location.hash)));
    const controls = byId('controls');
    controls.hidden = false;
    controls.onsubmit = event => event.preventDefault();
    controls.onchange = ({target}) => {
      if (target.id === 'collection') return this.#open();
      if (target.id === 'k') this.#kByVerb[this.#verb] = target.value;
      return this.#query();
    };
    byId('undo').onclick = () => this.#query(this.#clicks.slice(0, -1));
    byId('clear').onclick = () => this.#query([]);
    await this.#open();
  }

  get #verb() {
    return byId('controls').elements.verb.value;
  }

  #open() {
    const collection = byId('collection').value;
    location.replace(`#${collection}`);
    byId('subject').textContent = 'loading…';
    return this.#askOverview(['overview', collection], overview => {
      if (!overview) return;
      this.view?.map.remove();
      Object.assign(this, {collection, overview, view: new View(overview.geographic)});
      const {map, basemap} = this.view;
      basemap.points = overview.points;
      this.view.fit(L.latLngBounds(overview.points.map(([position]) => toLatLng(position))));
      map.on('moveend', () => this.#fetchDetail());
      map.on('click', ({latlng}) => this.#click(fromLatLng(latlng)));
      byId('map').classList.add('asking');
      byId('radius').value = '';
      this.#caption(overview.points.length === overview.count);
      this.#query([]);
    });
  }

  // Returns the distance from the centre of the map to its farthest corner.
  #viewRadius() {
    const {map, space} = this.view;
    const [bounds, centre] = [map.getBounds(), fromLatLng(map.getCenter())];
    return Math.max(...[bounds.getNorthEast(), bounds.getSouthEast()].map(corner => space.distance(centre, fromLatLng(corner))));
  }

  // If the overview is only a sample, fetches all the points in view, provided that they are few.
  #fetchDetail() {
    const {overview, view: {map, space, basemap}} = this;
    if (overview.points.length === overview.count) return;
    const words = ['browse', `--limit=${MAX_DETAIL_POINTS}`, `--max-distance=${this.#viewRadius()}`, '--',
      this.collection, space.formatLocation(fromLatLng(map.getCenter()))];
    this.#askDetail(words, mapData => {
      if (basemap !== this.view.basemap) return;
      const isComplete = mapData && mapData.rows.length < MAX_DETAIL_POINTS;
      basemap.points = isComplete ? mapData.rows.map(({result}) => [space.positionOf(result), nameOf(result)]) : overview.points;
      basemap.draw();
      this.#caption(isComplete);
    });
  }

  #caption(isComplete) {
    byId('subject').textContent = isComplete ? '' : 'a sample; zoom in for all';
  }

  #click(position) {
    const isRoute = this.#verb === 'along' || this.#verb === 'corridor';
    this.#query(isRoute ? [...this.#clicks, position] : [position]);
  }

  #flags() {
    const [verb, radius, where] = [this.#verb, byId('radius'), byId('where').value.trim()];
    byId('k-field').hidden = verb === 'corridor';
    byId('radius-field').hidden = verb !== 'corridor';
    byId('k').value = this.#kByVerb[verb] ?? '';
    if (verb === 'corridor') radius.value ||= this.view.space.formatDistanceFlag(+roundDown(this.#viewRadius() / 20).toPrecision(1));
    return [verb === 'corridor' ? `--radius=${radius.value}` : `-k${this.#kByVerb[verb] || 1}`,
      ...(where ? [`--where=${where}`] : []), ...(byId('cold').checked ? ['--cold'] : [])];
  }

  #query(clicks = this.#clicks) {
    this.#clicks = clicks;
    const [verb, flags] = [this.#verb, this.#flags()];
    const places = verb === 'nearest' || verb === 'reverse' ? clicks.slice(-1) : clicks;
    const rest = [this.collection, ...places.map(place => this.view.space.formatLocation(place))];
    byId('hint').textContent = HINTS[verb];
    this.#askQuery(places.length > 0 && [verb, ...flags, '--', ...rest], mapData => {
      showProblem('');
      this.view.show(mapData || null, places[0]);
      byId('command').textContent = mapData ? ['nigh', verb, ...rest, ...flags].map(shellQuote).join(' ') : '';
    });
  }
}

const embedded = readJson('map-data');
if (embedded) showEmbedded(embedded); else new Explorer().start().catch(error => showProblem(error.message));
