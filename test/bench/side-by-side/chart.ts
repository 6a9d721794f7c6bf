import { OURS } from './engines.js';
import { MEASURES, rounded } from './tables.js';
import { NEXMARK } from './targets.js';

const PANELS = [
  ['dense', 'perSecond', 'more is better'],
  ['sparse', 'perSecond', 'more is better'],
  ['dense', 'perCpuSecond', 'more is better'],
  ['dense', 'peakMegabytes', 'less is better'],
  [NEXMARK, 'perSecond', 'more is better'],
  [NEXMARK, 'peakMegabytes', 'less is better'],
  ['3 edits/s', 'p99Ms', 'less is better'],
  ['1,000 edits/s', 'p99Ms', 'less is better'],
];
const [PANEL_WIDTH, PANEL_HEIGHT, MARGIN] = [420, 132, 16];
const [LABEL_WIDTH, LONGEST_BAR, ROW_HEIGHT] = [150, 190, 23];

/** An SVG of bars that start at zero, a panel for each headline measure. */
export function chartOf(figures) {
  const [width, height] = [2 * PANEL_WIDTH + MARGIN, (PANELS.length / 2) * PANEL_HEIGHT + MARGIN];
  const panels = PANELS.filter(([load]) => load in figures).map(([load, measure, hint], index) => {
    const [x, y] = [(index % 2) * PANEL_WIDTH, Math.floor(index / 2) * PANEL_HEIGHT];
    return `<g transform="translate(${x + MARGIN} ${y + MARGIN})">
<text y="12"><tspan font-weight="bold">${load}: ${MEASURES[measure]}</tspan> (${hint})</text>
${barsOf(figures[load], measure)}
</g>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="sans-serif" font-size="12" fill="#1f2328">
<title>wiki-edits beside Flink and Kafka Streams</title>
<rect width="${width}" height="${height}" fill="#fff"/>
${panels.join('\n')}
</svg>
`;
}

function barsOf(engines, measure) {
  const most = Math.max(...Object.values(engines).map((values) => values[measure]));
  const bars = Object.entries(engines).map(([engine, values], row) => {
    const y = 24 + row * ROW_HEIGHT;
    const length = Math.max(1, Math.round((values[measure] / most) * LONGEST_BAR));
    return `<text y="${y + 12}">${engine}</text>
<rect x="${LABEL_WIDTH}" y="${y}" width="${length}" height="16" fill="${engine === OURS ? '#0969da' : '#8c959f'}"/>
<text x="${LABEL_WIDTH + length + 6}" y="${y + 12}">${rounded(values[measure])}</text>`;
  });
  return bars.join('\n');
}
