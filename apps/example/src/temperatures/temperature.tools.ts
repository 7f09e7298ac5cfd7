import { Injectable } from '@nestjs/common';
import { IsIn, IsNumber } from 'class-validator';
import { Tool, ToolError, ToolParam } from 'nestjs-opal';

type Unit = 'C' | 'F';

const ABSOLUTE_ZERO: Record<Unit, number> = { C: -273.15, F: -459.67 };

export class ConvertTemperatureParams {
  @ToolParam('The temperature to convert')
  @IsNumber()
  temperature!: number;

  @ToolParam('The unit that the temperature is given in')
  @IsIn(['C', 'F'])
  unit!: Unit;
}

class Conversion {
  @IsNumber()
  originalTemperature!: number;

  @IsIn(['C', 'F'])
  originalUnit!: Unit;

  @ToolParam('Rounded to six decimals')
  @IsNumber()
  convertedTemperature!: number;

  @IsIn(['C', 'F'])
  convertedUnit!: Unit;
}

@Injectable()
export class TemperatureTools {
  @Tool({
    name: 'convert_temperature',
    description: 'Converts a temperature from Celsius to Fahrenheit, or the other way.',
    access: 'read',
    returns: Conversion,
  })
  convert({ temperature, unit }: ConvertTemperatureParams): Conversion {
    if (temperature < ABSOLUTE_ZERO[unit]) {
      throw new ToolError(`"temperature" is below absolute zero, ${ABSOLUTE_ZERO[unit]} ${unit}.`);
    }
    const converted = unit === 'C' ? temperature * 1.8 + 32 : (temperature - 32) / 1.8;
    if (!Number.isFinite(converted)) throw new ToolError('"temperature" is too large to convert.');
    return {
      originalTemperature: temperature,
      originalUnit: unit,
      // Drops binary noise, so that 37 C is 98.6 F and not 98.60000000000001.
      convertedTemperature: Number(converted.toFixed(6)),
      convertedUnit: unit === 'C' ? 'F' : 'C',
    };
  }
}
