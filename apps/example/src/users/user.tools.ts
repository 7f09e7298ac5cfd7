import { Injectable } from '@nestjs/common';
import { RequiresAuth, Tool, type ToolContext, ToolParam } from 'nestjs-opal';

class Identity {
  @ToolParam({ nullable: true })
  userId!: string | null;

  @ToolParam({ nullable: true })
  instanceId!: string | null;

  @ToolParam({ nullable: true })
  customerId!: string | null;

  @ToolParam("The ids are as the caller sent them: OptiID's tokens cannot be checked here")
  verified!: boolean;
}

@Injectable()
export class UserTools {
  @Tool({
    name: 'who_am_i',
    description: "Gives the ids of the user's Optimizely account, as a support request needs them.",
    scope: 'users',
    access: 'read',
    parameters: [],
    returns: Identity,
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
