// The task of analysing a capture.
/** @import {State, Trace} from './types.js' */
/** @import {Telling} from './answer.js' */
/** @import {Chart, Series} from './plot.js' */
import { bullets, element, strong, table } from './dom.js';
import { labelled } from './form.js';
import { linkTo } from './state.js';
import { example } from './tasks.js';
import { format, parseList, put, title, typed, words } from './values.js';

/** @param {State} state */
export const ratesOf = (state) => (parseList(typed(state.request.rates)) ?? []).map(typed);

/** @param {State} state @param {(file?: File) => void} changed */
export function captureInputs(state, changed) {
  const file = element('input', { type: 'file', id: 'capture' });
  file.onchange = () => changed(file.files?.[0]);
  const rates = element('input', { value: typed(state.request.rates), placeholder: 'e.g. 3Mbit/s, 10Mbit/s', spellcheck: false });
  rates.oninput = () => {
    state.request.rates = rates.value;
    changed();
  };
  return [element('div', { className: 'fields' },
    element('label', { className: 'drop wide' }, 'Drop a pcap, pcapng or CSV file here, or choose one. The server keeps nothing.', file),
    labelled(rates, '/rate', 'Link rates to replay at', 'Without any, a few rates above the mean are used.', true))];
}

/** @param {Trace} trace @returns {Telling} */
export function tellTrace(trace) {
  const [first] = trace.rates;
  const replay = first ? [` At ${format(first.rate, 'bit/s')} they need a buffer of `, strong(format(Math.ceil(first.max_backlog), 'B')), `, and wait up to ${format(first.max_waiting_time, 's')}.`] : [];
  const fits = (trace.fits ?? []).map((fit) => {
    const state = example('rate');
    put(state.request, '/model/traffic', fit.traffic);
    put(state.request, '/targets', [{ quantity: 'waiting_time', exceeds: '20ms', probability: 1e-3 }]);
    return [title(fit.name), fit.summary, element('a', { href: linkTo(state) }, 'Size a link')];
  });
  return {
    sentence: [`${trace.packets} packets in ${format(trace.duration, 's')}${trace.mean_rate ? `, ${format(trace.mean_rate, 'bit/s')} on average` : ''}.`, ...replay],
    details: [
      bullets([...(trace.warnings ?? []), ...(trace.hurst ? [`The Hurst parameter is about ${trace.hurst.toFixed(2)}.`] : [])]),
      table('Replay', ['Rate', 'Load', 'Buffer or bucket for no loss', 'Mean wait', 'Longest wait'],
        trace.rates.map((r) => [format(r.rate, 'bit/s'), format(r.load), format(Math.ceil(r.max_backlog), 'B'), format(r.mean_waiting_time, 's'), format(r.max_waiting_time, 's')])),
      ...(fits.length ? [table('Fitted traffic', ['Model', 'Beside the replay', ''], fits)] : []),
    ],
  };
}

/**
 * The replay at the first rate, beside what each fit predicts there.
 * @param {Trace} trace @returns {Chart | undefined}
 */
export function traceChart(trace) {
  const [first] = trace.rates;
  if (!first) return undefined;
  /** @type {Series[]} */
  const fits = (trace.fits ?? []).map((fit) => ({
    name: `${words(fit.name)} fit`, style: 'dashed',
    samples: (fit.comparisons ?? []).filter(({ rate }) => rate === first.rate).map(({ predicted, tail }) => ({ x: predicted, y: tail })),
  }));
  const replay = { name: `replay at ${format(first.rate, 'bit/s')}`, samples: first.waiting_time.map(({ x, tail }) => ({ x, y: tail })) };
  const series = [replay, ...fits.filter(({ samples }) => samples.length)].map((one, colour) => ({ ...one, colour }));
  return { series, marks: [], xLabel: 'Waiting time', xUnit: 's', yLabel: 'Share of packets that wait longer', log: true };
}
