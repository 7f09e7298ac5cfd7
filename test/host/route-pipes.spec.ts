import {
  Body,
  Controller,
  Get,
  Param,
  ParseArrayPipe,
  Post,
  Query,
  UseGuards,
  UsePipes,
  ValidationPipe,
} from '@nestjs/common';
import { ApiBody } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import { IsInt, IsOptional, IsString, MaxLength } from 'class-validator';
import { ToolArg } from 'nestjs-opal';
import { createZodDto } from 'nestjs-zod';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import type { Service } from '../support/boot.js';
import { linesWith, serveBothFaces, TOKENS } from './faces.js';
import { tool } from './shop.controller.js';

class PageDto {
  @IsOptional() @IsInt() page?: number;
}

class FilterDto {
  @IsOptional() @IsString() owner?: string;
}

class NoteDto {
  @IsString() text: string;
}

class ShortNoteDto extends NoteDto {
  @MaxLength(3) declare text: string;
}

class GroupedDto {
  @IsOptional({ groups: ['update'] }) @IsString({ always: true }) name: string;
}

class CappedDto {
  @Transform(({ value }) => Math.min(value, 50)) @IsInt() limit: number;
}

class User {
  @IsString() email: string;
}

class IdParams {
  @IsInt() id: number;
}

class BareParams {
  id: string;
}

class FrozenDto extends createZodDto(z.object({ text: z.string() }).readonly()) {}

const pipe = (transform) => ({ transform });
const ownRowsOnly = {
  canActivate: (context) => !!(context.switchToHttp().getRequest().query.owner = 'ada'),
};

@Controller()
class Routes {
  @Get('rows')
  @UseGuards(ownRowsOnly)
  @tool('rows')
  rows(@Query() _page: PageDto, @Query() filter: FilterDto) {
    return [filter.owner];
  }

  @Get('capped')
  @tool('capped')
  capped(@Query() query: CappedDto, @Query('limit') limit: number) {
    return [query.limit, limit];
  }

  @Get('slugs/:slug')
  @tool('slug')
  slug(@Param(pipe(({ slug }) => slug.toLowerCase())) slug: unknown) {
    return [slug];
  }

  @Get('users/:id')
  @tool('user')
  user(@Param(pipe(({ id }) => ({ email: `${id}@example.com` }))) user: User) {
    return [user.email];
  }

  @Get('checked/:id')
  @tool('checked')
  checked(@Param(pipe((params) => params)) params: IdParams) {
    return [params.id];
  }

  @Get('bare/:id')
  @tool('bare')
  bare(@Param() params: BareParams) {
    return [params.id];
  }

  @Post('brief')
  @UsePipes(new ValidationPipe({ expectedType: ShortNoteDto }))
  @tool('brief')
  brief(@Body() _note: NoteDto) {}

  @Get('split')
  @tool('split')
  split(
    @Query('ids', pipe((text) => text.split(','))) ids: string[],
    @Query('day', pipe((text) => new Date(`${text}T12:00Z`))) day: Date,
  ) {
    return [ids, day];
  }

  @Post('short')
  @tool('short')
  short(@Body(new ValidationPipe({ expectedType: ShortNoteDto })) note: NoteDto) {
    return [note.text];
  }

  @Post('grouped')
  @UsePipes(new ValidationPipe({ groups: ['create'] }))
  @tool('grouped')
  grouped(@Body() dto: GroupedDto) {
    return [dto.name];
  }

  @Post('frozen')
  @tool('frozen')
  frozen(@Body() dto: FrozenDto) {
    return [dto.text];
  }

  @Post('optional')
  @tool('optional')
  optional(@Body() ids: string[] = ['all']) {
    return ids;
  }

  @Post('notes')
  @ApiBody({ type: [NoteDto] })
  @tool('notes')
  notes(@Body(ParseArrayPipe) notes: NoteDto[]) {
    return notes;
  }

  @tool('rename')
  rename(@ToolArg('id') _id: string, _changes: NoteDto) {}
}

describe("a route's pipes and whole arguments", () => {
  let service: Service;
  beforeAll(async () => {
    service = await serveBothFaces({ controllers: [Routes] });
  });
  afterAll(() => service.close());

  it.each([
    ['rows', {}, ['ada']],
    ['rows', { owner: 'bob' }, ['ada']],
    ['capped', { limit: 900 }, [50, 50]],
    ['slug', { slug: 'A' }, ['a']],
    ['user', { id: 'ada' }, ['ada@example.com']],
    ['split', { ids: 'a,b', day: '2030-01-02' }, [['a', 'b'], '2030-01-02T12:00:00.000Z']],
    ['checked', { id: '7' }, [7]],
    ['bare', { id: 'a' }, ['a']],
    ['short', { text: 'a' }, ['a']],
    ['grouped', { name: 'a' }, ['a']],
    ['frozen', { text: 'a' }, ['a']],
    ['optional', {}, ['all']],
  ])('give %s, called with %j, what the route would get', async (name, parameters, expected) => {
    expect((await service.call(name, parameters, TOKENS.ada)).body).toEqual(expected);
  });

  it.each([
    ['short', { text: 'too long' }],
    ['brief', { text: 'too long' }],
    ['grouped', {}],
    ['notes', { items: [{}] }],
  ])('refuse %s with %j', async (name, parameters) => {
    expect((await service.call(name, parameters, TOKENS.ada)).status).toBe(400);
  });

  it('advise @ToolArg for a DTO that nothing fills', () => {
    expect(linesWith(service, 'Routes.rename')).toEqual([expect.stringContaining('@ToolArg')]);
  });
});
