import { Injectable } from '@nestjs/common';
import { Type } from 'class-transformer';
import { IsOptional, IsString, ValidateNested } from 'class-validator';
import { Tool, ToolParam } from 'nestjs-opal';
import { z } from 'zod';

class Folder {
  @ToolParam('Its name')
  @IsString()
  name!: string;

  @ToolParam('What it holds')
  @IsOptional()
  @ValidateNested({ each: true })
  @Type(() => Folder)
  folders?: Folder[];
}

const Comment = z.object({
  text: z.string().nullable(),
  stars: z.number().positive().optional(),
  get replies() {
    return z.array(Comment).optional();
  },
});

const ROUTE = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  $id: 'urn:example:route',
  required: ['from'],
  properties: {
    from: { $ref: '#/$defs/point', description: 'The start' },
    to: { $ref: '#/properties/from' },
    mode: { $ref: '#/definitions/mode' },
    note: { type: ['string', 'null'] },
    size: { type: ['integer', 'string', 'null'] },
    kind: { const: 'route' },
    extra: true,
  },
  $defs: {
    point: {
      type: 'array',
      items: [{ type: 'number' }, { type: 'number' }],
      additionalItems: false,
    },
  },
  definitions: { mode: { type: 'string', enum: ['walk', 'ride'] } },
};

@Injectable()
export class SchemaTools {
  @Tool({ name: 'save_folder', description: 'Saves a folder.', scope: 'files' })
  saveFolder(folder: Folder) {
    return folder;
  }

  @Tool({ name: 'save_comment', description: 'Saves a comment.', parameters: Comment })
  saveComment(comment: unknown) {
    return comment;
  }

  @Tool({
    name: 'plan',
    description: 'Plans a route.',
    access: 'public',
    endpoint: '/routes/plan',
    parameters: { jsonSchema: ROUTE },
  })
  plan(route: unknown) {
    return route;
  }
}

/** Each is an endpoint, parameters, and whether its schema allows them. */
export const SAMPLES: [string, object, boolean][] = [
  ['/tools/save_folder', { name: 'a', folders: [{ name: 'b', folders: [{ name: 'c' }] }] }, true],
  ['/tools/save_folder', { name: 'a', folders: [{ name: 'b', folders: [{}] }] }, false],
  ['/tools/save_comment', { text: null, stars: 1, replies: [{ text: 'a', replies: [] }] }, true],
  ['/tools/save_comment', { text: 'a', replies: [{ text: 1 }] }, false],
  ['/tools/save_comment', { text: 'a', stars: 0 }, false],
  [
    '/routes/plan',
    { from: [1, 2], to: [3, 4], mode: 'walk', note: null, size: null, kind: 'route' },
    true,
  ],
  ['/routes/plan', { from: [1, 2], to: ['a', 'b'] }, false],
  ['/routes/plan', { from: [1, 2, 3] }, false],
  ['/routes/plan', { from: [1, 2], mode: 'fly' }, false],
  ['/routes/plan', { from: [1, 2], size: true }, false],
  ['/routes/plan', { from: [1, 2], kind: 'other' }, false],
];
