import { Injectable } from '@nestjs/common';
import { RequiresAuth, Tool, type ToolContext } from 'nestjs-opal';

interface Identity {
  userId: string | null;
  instanceId: string | null;
  customerId: string | null;
  /** The ids are as the caller sent them: OptiID's tokens cannot be checked here. */
  verified: false;
}

@Injectable()
export class UserTools {
  @Tool({
    name: 'who_am_i',
    description: "Gives the ids of the user's Optimizely account, as a support request needs them.",
    scope: 'users',
    access: 'read',
    parameters: [],
  })
  @RequiresAuth({ provider: 'OptiID', scopeBundle: 'default' })
  identify(_params: object, { auth }: ToolContext): Identity {
    // Picked one by one: a result goes to the model, which must never see the access token.
    return {
      userId: auth?.credentials.user_id ?? null,
      instanceId: auth?.credentials.instance_id ?? null,
      customerId: auth?.credentials.customer_id ?? null,
      verified: false,
    };
  }
}
