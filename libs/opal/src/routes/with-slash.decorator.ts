import { SetMetadata } from '@nestjs/common';

export const WITH_SLASH = 'nestjs-opal:with-slash';

/** Lets a route answer with a trailing slash on Fastify, as it does on Express. */
export function WithSlash(): MethodDecorator {
  return SetMetadata(WITH_SLASH, true);
}
