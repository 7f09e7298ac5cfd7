import fc from 'fast-check';
import { ToolError } from 'nestjs-opal';
import type { OpalTestClient } from 'nestjs-opal/testing';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Proposal } from '../../apps/example/src/experiments/proposal.js';
import { assessReadiness } from '../../apps/example/src/experiments/readiness.js';
import { createExampleClient } from './example-client.js';
import { PROPOSAL } from './proposal.js';

let opal: OpalTestClient;

beforeAll(async () => {
  opal = await createExampleClient();
});
afterAll(() => opal?.close());

const call = (changes = {}) => opal.call('test_readiness_analyzer', { ...PROPOSAL, ...changes });
const analyze = async (changes = {}) => (await call(changes)).body;
const assess = (changes, now = new Date()) =>
  assessReadiness(Object.assign(new Proposal(), PROPOSAL, changes), now);
const effect = (rate, lift) => ({
  baseline_conversion_rate: rate,
  minimum_detectable_effect: lift,
});

it.each(['/analyze', '/tools/test_readiness_analyzer'])('answers at %s', async (endpoint) => {
  expect((await opal.submit(endpoint, PROPOSAL)).body).toEqual({
    readiness_status: 'READY',
    statistical_analysis: {
      sample_size: 31_234,
      duration: 13,
      cohens_h: expect.closeTo(0.022424345, 8),
      warnings: [],
    },
    hypothesis_analysis: { score: 100, feedback: expect.any(Array), improvements: [] },
    design_analysis: {
      warnings: [],
      recommendations: [expect.stringContaining('secondary'), expect.stringContaining('14 days')],
    },
    overall_recommendations: [expect.stringContaining('31,234')],
  });
  expect((await opal.as({ token: null }).submit(endpoint, PROPOSAL)).status).toBe(401);
});

describe('the statistics', () => {
  // From the same formula with SciPy's normal quantile.
  it.each([
    [0.05, 0.1, 2, 31_234, 0.022424345],
    [0.12, 0.08, 3, 22_529, 0.029052575],
    [0.05, -0.1, 2, 28_408, -0.023514547],
    [0.05, -1, 2, 152, -0.451026812],
    [0.5, 1, 2, 11, Math.PI / 2],
    [0.02, 0.05, 10, 524_680, 0.00705753],
    [0.3, 0.2, 100, 2291, 0.127722737],
    [0.001, 0.001, 2, 15_689_894_887, 0.000031631],
  ])('rate %d, lift %d and %d variations need %d', async (rate, lift, variations, size, h) => {
    const body = await analyze({ ...effect(rate, lift), number_of_variations: variations });
    expect(body.statistical_analysis).toMatchObject({
      sample_size: size,
      duration: Math.ceil((size * variations) / 5000),
      cohens_h: expect.closeTo(h, 8),
    });
  });

  it('accepts the largest lift that a refusal advises, and one that just reaches 100%', async () => {
    for (const rate of [0.03, 0.07, 0.3, 0.6, 0.8, 0.99]) {
      const advised = /at most ([\d.]*\d)/.exec((await analyze(effect(rate, 99))).detail)![1];
      expect((await call(effect(rate, advised))).status).toBe(200);
      expect((await call(effect(rate, (1 - rate) / rate))).status).toBe(200);
    }
  });

  it('finishes in 30 days with the traffic that it advises', async () => {
    const [advice] = (await analyze({ daily_traffic: 100 })).overall_recommendations;
    const traffic = /bring ([\d,]+)/.exec(advice)![1].replace(',', '');
    expect((await analyze({ daily_traffic: traffic })).statistical_analysis.duration).toBe(30);
  });

  it('gives a result that JSON holds, or a refusal, for any numbers', () => {
    const between = (min, max) =>
      fc.oneof(
        fc.double({ min, max, noNaN: true }),
        fc.integer({ min: 1, max: 1000 }).map((n) => n / 1000),
      );
    let results = 0;
    const property = fc.property(
      fc.record({
        baseline_conversion_rate: between(0, 1),
        minimum_detectable_effect: between(-1, Number.MAX_VALUE),
        daily_traffic: between(Number.MIN_VALUE, Number.MAX_VALUE),
        number_of_variations: fc.integer({ min: 2, max: 100 }),
        test_start_date: fc.constantFrom('0001-01-01', '9999-12-31'),
      }),
      (changes) => {
        let result;
        try {
          result = assess(changes);
        } catch (error) {
          return void expect(error).toBeInstanceOf(ToolError);
        }
        results++;
        expect(JSON.parse(JSON.stringify(result))).toEqual(result);
        expect(JSON.stringify(result)).not.toMatch(/NaN|Infinity|∞/);
        expect(result.statistical_analysis.duration).toBeGreaterThanOrEqual(1);
      },
    );
    fc.assert(property, { seed: 6, numRuns: 2000 });
    expect(results).toBeGreaterThan(200);
  });
});

it.each([
  [effect(0, 0.1), /"baseline_conversion_rate" must be above 0/],
  [effect(5, 0.1), /baseline_conversion_rate.*1/],
  [effect(1, 0.1), /past 100%.*negative/],
  [effect(0.8, 0.3), /past 100%.*"minimum_detectable_effect" at most 0\.25/],
  [effect(0.05, 0), /"minimum_detectable_effect" cannot be 0/],
  [effect(0.05, -1.1), /minimum_detectable_effect.*-1/],
  [effect(0.05, 1e-9), /larger "minimum_detectable_effect"/],
  [effect(0.05, 1e-300), /larger "minimum_detectable_effect"/],
  [effect(5e-324, 0.1), /check "baseline_conversion_rate"/],
  [{ daily_traffic: 0 }, /daily_traffic/],
  [{ daily_traffic: 1e-300 }, /daily_traffic/],
  [{ number_of_variations: 1 }, /number_of_variations.*2/],
  [{ number_of_variations: 2.5 }, /number_of_variations/],
  [{ hypothesis: ' ' }, /hypothesis/],
  [{ primary_metric: ' ' }, /primary_metric/],
  [{ test_start_date: '2999-02-30' }, /test_start_date/],
  [{ test_start_date: '2999-W05' }, /test_start_date/],
  [{ test_start_date: 'soon' }, /test_start_date/],
])('refuses %j', async (changes, detail) => {
  const { status, body } = await call(changes);
  expect(status).toBe(400);
  expect(body.detail).toMatch(detail);
});

it.each([
  [{ daily_traffic: 2083 }, 'READY', /^$/],
  [{ daily_traffic: 2082 }, 'NEEDS_WORK', /31 days/],
  [{ daily_traffic: 695 }, 'NEEDS_WORK', /90 days/],
  [{ daily_traffic: 694 }, 'NOT_READY', /91 days/],
  [{ ...effect(0.05, 1e-6), test_start_date: '2999-01-01' }, 'NOT_READY', /[\d,]{15} days/],
  [effect(0.05, -0.1), 'READY', /^$/],
  [effect(0.05, 0.5), 'READY', /^$/],
  [effect(0.05, 10), 'NEEDS_WORK', /1,000% is rare/],
  [effect(1, -0.1), 'NEEDS_WORK', /unreliable/],
  [{ number_of_variations: 4, daily_traffic: 1e6 }, 'READY', /^$/],
  [{ number_of_variations: 5, daily_traffic: 1e6 }, 'NEEDS_WORK', /5 variations/],
  [{ secondary_metrics: [...'abcde'] }, 'READY', /^$/],
  [{ secondary_metrics: [...'abcdef'] }, 'NEEDS_WORK', /6 secondary/],
  [{ primary_metric: 'revenue_per_visitor' }, 'NEEDS_WORK', /amount/],
  [{ test_start_date: '4 March 2020' }, 'NEEDS_WORK', /2020-03-04, is in the past/],
  [{ hypothesis: 'Adding reviews will increase orders by 5%' }, 'READY', /^$/],
  [{ hypothesis: 'Adding reviews will increase orders' }, 'NEEDS_WORK', /^$/],
  [{ hypothesis: 'Add reviews' }, 'NOT_READY', /^$/],
])('judges %j as %s', async (changes, status, warning) => {
  const body = await analyze(changes);
  expect(body.readiness_status).toBe(status);
  const warnings = [...body.statistical_analysis.warnings, ...body.design_analysis.warnings];
  expect(warnings.join()).toMatch(warning);
  expect(body.overall_recommendations[0].startsWith('Launch')).toBe(status === 'READY');
});

it.each([
  ['Green is nicer', []],
  ['Our address is on a separate page', []],
  ['Replace the banner', ['change']],
  ['We will get\nmore orders', ['outcome']],
  ['BECAUSE people like it', ['reason']],
  ['Checkout rate', ['measure']],
  [
    'Moving the button lifts sales 3 percent, since few scroll',
    ['change', 'outcome', 'reason', 'measure'],
  ],
])('finds in %j the parts %j', async (hypothesis, parts) => {
  const { score, feedback, improvements } = (await analyze({ hypothesis })).hypothesis_analysis;
  expect(score).toBe(25 * parts.length);
  expect(improvements).toHaveLength(4 - parts.length);
  for (const part of parts) expect(feedback.join()).toContain(part);
});

describe('the start date', () => {
  it('gives the last day, in whole weeks', async () => {
    const { design_analysis } = await analyze({ test_start_date: '2999-01-25T23:00:00-08:00' });
    expect(design_analysis.recommendations.join()).toContain('from 2999-01-25 to 2999-02-07');
  });

  it('is past only once that day has ended in every zone', () => {
    const status = (now) =>
      assess({ test_start_date: '2030-05-01' }, new Date(now)).readiness_status;
    expect(status('2030-05-02T11:59:59Z')).toBe('READY');
    expect(status('2030-05-02T12:00:00Z')).toBe('NEEDS_WORK');
  });
});
