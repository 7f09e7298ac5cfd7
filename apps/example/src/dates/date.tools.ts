import { Injectable } from '@nestjs/common';
import { IsIn, IsTimeZone } from 'class-validator';
import { Tool, ToolParam } from 'nestjs-opal';
import { DATE_FORMATS, type DateFormat, formatDate } from './date-format.js';

export class CurrentDateParams {
  @ToolParam('How the date is written')
  @IsIn(DATE_FORMATS)
  format: DateFormat = 'YYYY-MM-DD';

  @ToolParam('IANA time zone, such as Europe/Paris')
  @IsTimeZone({ message: '$property must be an IANA time zone, such as Europe/Paris' })
  timezone: string = 'UTC';
}

interface CurrentDate {
  currentDateTime: string;
  timestampUTC: string;
  requestedFormat: DateFormat;
  usedTimezone: string;
}

@Injectable()
export class DateTools {
  @Tool({
    name: 'get_current_date',
    description: 'Gives the current date and time in a chosen format and time zone.',
    access: 'read',
  })
  now({ format, timezone }: CurrentDateParams): CurrentDate {
    const now = new Date();
    return {
      currentDateTime: formatDate(now, format, timezone),
      timestampUTC: now.toISOString(),
      requestedFormat: format,
      usedTimezone: timezone,
    };
  }
}
