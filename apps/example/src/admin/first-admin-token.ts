import { Injectable, type OnModuleInit } from '@nestjs/common';
import { TokenService } from 'nestjs-opal';
import { Config } from '../config/config.js';

const ADMIN_SCOPE = 'opal:admin';

/** Creates an admin token when there is none, so that a first start needs no configuration. */
@Injectable()
export class FirstAdminToken implements OnModuleInit {
  private secret?: string;

  constructor(
    private readonly config: Config,
    private readonly tokens: TokenService,
  ) {}

  /** Runs before the bootstrap hook in which OpalModule would warn that its admin API is closed. */
  async onModuleInit(): Promise<void> {
    if (this.config.adminToken) return;
    const { tokens } = await this.tokens.list({ scope: ADMIN_SCOPE, status: 'active', limit: 1 });
    if (tokens.length > 0) return;
    const issued = await this.tokens.create({ name: 'admin', scopes: { [ADMIN_SCOPE]: 'write' } });
    this.secret = issued.secret;
  }

  /** Writes to standard output, not to the logger, whose transports must never get a secret. */
  print(origin: string): void {
    const { secret } = this;
    if (!secret) return;
    this.secret = undefined;
    console.log(`
Admin token, shown only this once: ${secret}

Create a token for Opal with it:

curl ${origin}/admin/tokens -H 'Authorization: Bearer ${secret}' -H 'Content-Type: application/json' -d '{"name":"opal","scopes":{"*":"write"}}'
`);
  }
}
