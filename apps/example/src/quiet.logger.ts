import { ConsoleLogger } from '@nestjs/common';

const START_UP: unknown[] = [
  'NestFactory',
  'InstanceLoader',
  'RoutesResolver',
  'RouterExplorer',
  'NestApplication',
];

/** Leaves out Nest's line for each module and route. Its warnings and errors still show. */
export class QuietLogger extends ConsoleLogger {
  override log(message: unknown, ...rest: unknown[]): void {
    if (!START_UP.includes(rest.at(-1))) super.log(message, ...rest);
  }
}
