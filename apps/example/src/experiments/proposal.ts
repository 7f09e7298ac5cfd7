import {
  ArrayMaxSize,
  IsDateString,
  IsInt,
  IsNumber,
  IsOptional,
  IsPositive,
  IsString,
  Length,
  Max,
  Min,
} from 'class-validator';
import { ToolParam } from 'nestjs-opal';

export class Proposal {
  @ToolParam('What changes, what should follow, why, and how it is measured, in English')
  @Length(1, 2000)
  hypothesis!: string;

  @ToolParam('The conversion rate today, as a fraction: 0.05 for 5%')
  @IsNumber()
  @Min(0)
  @Max(1)
  baseline_conversion_rate!: number;

  @ToolParam(
    'The smallest relative lift worth detecting, as a fraction: 0.1 takes a rate of 5% to 5.5%. Negative for a fall',
  )
  @IsNumber()
  @Min(-1)
  minimum_detectable_effect!: number;

  @ToolParam('Visitors who enter the test each day, over all variations')
  @IsNumber()
  @IsPositive()
  daily_traffic!: number;

  @ToolParam('The conversion that decides the test, such as "checkout completion rate"')
  @Length(1, 200)
  primary_metric!: string;

  @ToolParam('How many variations there are, counting the control')
  @IsInt()
  @Min(2)
  @Max(100)
  number_of_variations: number = 2;

  @ToolParam('Other metrics to watch')
  @IsString({ each: true })
  @Length(1, 200, { each: true })
  @ArrayMaxSize(50)
  secondary_metrics: string[] = [];

  @ToolParam('The first day of the test, as YYYY-MM-DD')
  @IsOptional()
  @IsDateString({ strict: true })
  test_start_date?: string;
}
