import { Injectable, UseGuards } from '@nestjs/common';
import { BearerGuard } from '../auth/bearer.guard.js';
import { OpalFace } from './opal.face.js';

/** `RouteGenerator` gives it a route for each tool. */
@Injectable()
@UseGuards(BearerGuard)
export class ToolController {
  constructor(readonly face: OpalFace) {}
}
