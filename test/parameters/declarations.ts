// The case file's schema, declared each way.
import 'reflect-metadata';
import { readFileSync } from 'node:fs';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { Type } from 'class-transformer';
import {
  IsBoolean,
  IsDateString,
  IsIn,
  IsInt,
  IsOptional,
  IsString,
  Max,
  Min,
  ValidateNested,
} from 'class-validator';
import * as v from 'valibot';
import { z } from 'zod';

export const caseFile = JSON.parse(
  readFileSync(new URL('../fixtures/parameter-forms.json', import.meta.url), 'utf8'),
);

class Filter {
  @IsString() field!: string;
  @IsOptional() @IsInt() limit?: number;
  @IsOptional() @IsBoolean() exact?: boolean;
}

class Dto {
  @IsString() title!: string;
  @IsOptional() @IsString() hostName?: string;
  @IsOptional() @IsInt() count?: number;
  @IsOptional() @Min(0) @Max(1) rate?: number;
  @IsOptional() @IsBoolean() dryRun?: boolean;
  @IsOptional() @IsIn(['C', 'F']) unit?: 'C' | 'F';
  @IsOptional() @IsString({ each: true }) tags?: string[];
  @IsOptional() @IsInt({ each: true }) ids?: number[];
  @IsOptional() @IsIn(['email', 'sms', 'web'], { each: true }) channels?: string[];
  @IsOptional() @ValidateNested() @Type(() => Filter) filter?: Filter;
  @IsOptional() @IsDateString() startDate?: string;
  @IsInt() pageSize = 20;
}

const zod = z.object({
  title: z.string(),
  hostName: z.string().optional(),
  count: z.int().optional(),
  rate: z.number().min(0).max(1).optional(),
  dryRun: z.boolean().optional(),
  unit: z.enum(['C', 'F']).optional(),
  tags: z.array(z.string()).optional(),
  ids: z.array(z.int()).optional(),
  channels: z.array(z.enum(['email', 'sms', 'web'])).optional(),
  filter: z
    .object({ field: z.string(), limit: z.int().optional(), exact: z.boolean().optional() })
    .optional(),
  startDate: z.iso.date().optional(),
  pageSize: z.int().default(20),
});

const int = v.pipe(v.number(), v.integer());
const valibot = toStandardJsonSchema(
  v.object({
    title: v.string(),
    hostName: v.optional(v.string()),
    count: v.optional(int),
    rate: v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(1))),
    dryRun: v.optional(v.boolean()),
    unit: v.optional(v.picklist(['C', 'F'])),
    tags: v.optional(v.array(v.string())),
    ids: v.optional(v.array(int)),
    channels: v.optional(v.array(v.picklist(['email', 'sms', 'web']))),
    filter: v.optional(
      v.object({ field: v.string(), limit: v.optional(int), exact: v.optional(v.boolean()) }),
    ),
    startDate: v.optional(v.pipe(v.string(), v.isoDate())),
    pageSize: v.optional(int, 20),
  }),
);

export const DECLARATIONS = { dto: Dto, zod, valibot, raw: { jsonSchema: caseFile.schema } };
