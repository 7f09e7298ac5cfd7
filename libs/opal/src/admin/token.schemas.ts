import { record } from '../openapi/protocol.schemas.js';
import type { JsonSchema } from '../parameters/schema/json-schema.js';

const NAME: JsonSchema = { type: 'string', minLength: 1, maxLength: 128 };
const STATUS: JsonSchema = { type: 'string', enum: ['active', 'expired', 'revoked'] };
const TIME_OR_NULL: JsonSchema = { type: ['string', 'null'], format: 'date-time' };
const SCOPES: JsonSchema = {
  type: 'object',
  description: 'Maps a scope, or `*`, to a level. Write includes read.',
  additionalProperties: { type: 'string', enum: ['none', 'read', 'write'] },
  examples: [{ default: 'read' }],
};

const FIELDS: Record<string, JsonSchema> = {
  id: { type: 'string' },
  name: NAME,
  scopes: SCOPES,
  status: STATUS,
  hint: { type: 'string', description: "The secret's last characters." },
  createdAt: { type: 'string', format: 'date-time' },
  expiresAt: TIME_OR_NULL,
  revokedAt: TIME_OR_NULL,
};

export const TOKEN = record(FIELDS);

export const ISSUED_TOKEN = record({
  ...FIELDS,
  secret: { type: 'string', description: 'Shown this once.' },
});

export const TOKEN_PAGE = record({
  tokens: { type: 'array', items: TOKEN },
  nextCursor: { type: ['string', 'null'] },
});

export const TOKEN_PATCH: JsonSchema = {
  type: 'object',
  properties: { name: NAME, scopes: SCOPES, expiresAt: TIME_OR_NULL },
  additionalProperties: false,
};

export const NEW_TOKEN: JsonSchema = { ...TOKEN_PATCH, required: ['name', 'scopes'] };

export const TOKEN_FILTER: Record<string, JsonSchema> = {
  cursor: { type: 'string', description: 'The `nextCursor` of an earlier page.' },
  limit: { type: 'integer', minimum: 1, maximum: 1000, default: 100 },
  status: STATUS,
  scope: { type: 'string' },
};
