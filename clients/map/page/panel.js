// Fills the side panel with a query's results and cost.

const MAX_LISTED = 500;

const byId = id => document.getElementById(id);
const formatCount = (count, one, many = `${one}s`) => `${count.toLocaleString('en')} ${count === 1 ? one : many}`;

function showProblem(message) {
  Object.assign(byId('problem'), {textContent: message, hidden: !message});
}

function showCost(stats) {
  byId('cost').hidden = !stats;
  if (!stats) return;
  const pages = stats.pages_read_per_disk;
  byId('disks').replaceChildren(...pages.map((count, disk) => {
    const [column, bar] = [element('li'), element('span', '', 'bar')];
    bar.style.height = `${44 * count / Math.max(1, ...pages)}px`;
    column.append(element('span', count, 'pages'), bar, element('span', pages.length > 6 ? disk : `disk ${disk}`, 'disk'));
    return column;
  }));
  const total = pages.reduce((sum, count) => sum + count, 0);
  const reads = total === 0 ? 'All cached' : `${formatCount(total, 'page')} in ${formatCount(stats.disk_rounds, 'round')}`;
  byId('totals').textContent = `${reads}, ${(stats.elapsed * 1000).toFixed(2)} ms`;
}

function measureOf({from, to, offset, distance}, space) {
  if (from !== undefined) return `${space.formatDistance(from)} – ${space.formatDistance(to)}`;
  if (offset !== undefined) return `${space.formatDistance(distance)} off, at ${space.formatDistance(offset)}`;
  return distance === null ? '' : space.formatDistance(distance);
}

function summaryOf({verb, rows}) {
  if (verb === 'along') return formatCount(new Set(rows.map(row => row.result.from)).size, 'stretch', 'stretches');
  return formatCount(rows.length, verb === 'join' || verb === 'batch' ? 'pair' : 'point');
}

// Clears the panel if `overlay` is null.
function showResults(overlay) {
  byId('answer').hidden = !overlay;
  showCost(overlay?.mapData.stats);
  if (!overlay) return;
  const {mapData, items, space} = overlay;
  byId('summary').textContent = summaryOf(mapData) + (items.length > MAX_LISTED ? `; the first ${MAX_LISTED} rows` : '');
  byId('rows').replaceChildren(...items.slice(0, MAX_LISTED).map(({result, colour, marker}) => {
    const [row, swatch] = [element('li'), element('span', '', 'swatch')];
    swatch.style.background = colour;
    const name = result.origin === undefined ? nameOf(result) : `${result.origin} → ${nameOf(result)}`;
    row.append(swatch, element('span', name, 'name'), element('span', measureOf(result, space), 'measure'));
    row.onclick = () => marker?.openPopup();
    return row;
  }));
}
