// Taking an answer away: as a command, a CSV file or a picture.
/** @import {Plot} from './plot.js' */
import { element } from './dom.js';

/** @param {string} text */
const shellQuote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** @param {string} path @param {string} body JSON, or @ and a file's name */
export const curlLine = (path, body) => `curl -s ${shellQuote(new URL(path, location.href).href)} --data-binary ${shellQuote(body)}`;

/** @param {string} name @param {Blob} content */
function download(name, content) {
  const href = URL.createObjectURL(content);
  element('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Text is quoted, and kept from being run as a spreadsheet's formula.
 * @param {string | number | undefined} value
 */
const cell = (value) => (typeof value === 'string' ? `"${value.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"` : value ?? '');

/** @param {Plot} plot @param {string} name */
export function saveCSV({ chart }, name) {
  if (!chart) return;
  const header = ['curve', chart.xUnit ? `${chart.xLabel} (${chart.xUnit})` : chart.xLabel, chart.yUnit ? `${chart.yLabel} (${chart.yUnit})` : chart.yLabel, 'lower', 'upper'];
  const rows = chart.series.flatMap((series) => series.samples.map(({ x, y, low, high }) => [series.name, x, y, low, high]));
  download(`${name}.csv`, new Blob([[header, ...rows].map((row) => `${row.map(cell).join(',')}\r\n`).join('')], { type: 'text/csv' }));
}

/** @param {Plot} plot @param {string} name */
export async function savePicture({ figure }, name) {
  const svg = figure.querySelector('svg');
  if (!svg) return;
  const image = element('img', { src: URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], { type: 'image/svg+xml' })) });
  await image.decode();
  const canvas = element('canvas', { width: 2 * image.width, height: 2 * image.height });
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  canvas.toBlob((picture) => picture && download(`${name}.png`, picture));
}
