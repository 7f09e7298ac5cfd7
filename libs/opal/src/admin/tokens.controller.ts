import { Delete, Get, Injectable, Patch, Post, UseGuards } from '@nestjs/common';
import { BearerGuard } from '../auth/bearer.guard.js';
import { type HttpRequest, json, jsonBody, type Reply } from '../http/exchange.js';
import type { NewToken, TokenPatch } from '../tokens/token.js';
import { TokenService } from '../tokens/token.service.js';
import { Admin } from './admin.decorator.js';

/** `TokenService` checks all input, so that callers in code get the same answers. */
@Injectable()
@UseGuards(BearerGuard)
export class TokensController {
  constructor(private readonly tokens: TokenService) {}

  @Get('admin/tokens')
  @Admin('read')
  async list(request: HttpRequest): Promise<Reply> {
    return json(200, await this.tokens.list(request.query));
  }

  @Post('admin/tokens')
  @Admin('write')
  async create(request: HttpRequest): Promise<Reply> {
    return json(201, await this.tokens.create(jsonBody(request) as NewToken));
  }

  @Get('admin/tokens/:id')
  @Admin('read')
  async get(request: HttpRequest): Promise<Reply> {
    return json(200, await this.tokens.get(String(request.params.id)));
  }

  @Patch('admin/tokens/:id')
  @Admin('write')
  async update(request: HttpRequest): Promise<Reply> {
    return json(
      200,
      await this.tokens.update(String(request.params.id), jsonBody(request) as TokenPatch),
    );
  }

  @Delete('admin/tokens/:id')
  @Admin('write')
  async revoke(request: HttpRequest): Promise<Reply> {
    await this.tokens.revoke(String(request.params.id));
    return { status: 204 };
  }
}
