import { randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import passport from 'passport';
import { Strategy } from 'passport-http-bearer';
import { TokenVerifier, type Verification } from '../tokens/token.verifier.js';
import { PassportStrategy } from './nest-passport.js';

/** This module instance's entry in passport's process-wide table of strategies. */
@Injectable()
export class BearerStrategy implements OnApplicationShutdown {
  /** Passport lets a second strategy of one name replace the first without a word. */
  readonly name = `opal-${randomUUID()}`;

  constructor(verifier: TokenVerifier) {
    // A refused secret is a result too: passport's own failures would lose the reason.
    new (class extends PassportStrategy(Strategy, this.name) {
      validate(secret: string): Verification | Promise<Verification> {
        return verifier.verify(secret);
      }
    })();
  }

  onApplicationShutdown(): void {
    passport.unuse(this.name);
  }
}
