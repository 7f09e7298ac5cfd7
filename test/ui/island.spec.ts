import { island, islandResponse } from 'nestjs-opal/ui';
import { expect, it } from 'vitest';

const units = { name: 'units', label: 'Units' };
const refresh = { name: 'refresh', label: 'Refresh', endpoint: '/tools/get_weather' };

it('gives the documented JSON, with its defaults', () => {
  expect(islandResponse([island({ fields: [units], actions: [refresh] })])).toStrictEqual({
    type: 'island',
    config: {
      islands: [
        {
          fields: [{ ...units, type: 'string', value: '', hidden: false, options: [] }],
          actions: [{ ...refresh, type: 'button', operation: 'create' }],
          type: null,
          icon: null,
        },
      ],
    },
    message: null,
  });
});

it('keeps what is given, and writes every value as text', () => {
  const form = island({
    fields: [
      { ...units, value: 'C', hidden: true, options: ['C', 'F'] },
      { name: 'wind', label: 'Wind', type: 'boolean', value: false },
      { name: 'days', label: 'Days', type: 'json', value: [1, 2] },
    ],
    actions: [{ ...refresh, operation: 'update' }],
    type: 'weather',
    icon: 'cloud',
  });
  expect(form).toMatchObject({
    fields: [
      { value: 'C', hidden: true, options: ['C', 'F'] },
      { value: 'false' },
      { value: '[1,2]' },
    ],
    actions: [{ operation: 'update' }],
    type: 'weather',
    icon: 'cloud',
  });
  expect(islandResponse([form], 'Sunny').message).toBe('Sunny');
});

it('refuses a repeated name', () => {
  expect(() => island({ fields: [units, units], actions: [] })).toThrow(
    'two fields are named "units"',
  );
  expect(() => island({ fields: [], actions: [refresh, refresh] })).toThrow('two actions');
});

it.each(['https://example.com/tools/x', '//example.com', 'tools/x'])(
  'refuses the endpoint %s',
  (endpoint) => {
    expect(() => island({ fields: [], actions: [{ ...refresh, endpoint }] })).toThrow('not a path');
  },
);
