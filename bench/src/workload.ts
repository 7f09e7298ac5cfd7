export const TOOL = 'convert_temperature';
export const DESCRIPTION = 'Converts a temperature between Celsius and Fahrenheit.';

export interface Parameters {
  temperature: number;
  unit: string;
  place: string;
}

export const PARAMETERS: Parameters = { temperature: 20, unit: 'C', place: 'Oslo' };

/** The work of every contender. It is async, as most real tools are, so a timeout must be armed. */
export function convert({ temperature, unit, place }: Parameters): Promise<object> {
  return Promise.resolve({
    place,
    converted: unit === 'C' ? temperature * 1.8 + 32 : (temperature - 32) / 1.8,
  });
}
