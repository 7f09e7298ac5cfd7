import { authenticationOf } from '../auth/bearer.guard.js';
import { refusalOf, spend } from '../auth/authentication.js';
import { problem } from '../http/exchange.js';
import type { Action } from '../http/generated-controller.js';
import { REQUIREMENT } from '../openapi/operation.decorator.js';
import { ADMIN_SCOPE, type Right } from '../tokens/scopes.js';

/**
 * Lets only admin tokens reach an action, and keeps its reply out of caches. It wraps the method,
 * so it goes below the route's decorator.
 */
export function Admin(access: Right): MethodDecorator {
  return (_target, _key, descriptor: PropertyDescriptor) => {
    const action = descriptor.value as Action<unknown>;
    const requirement = { scope: ADMIN_SCOPE, access };
    const guarded: Action<unknown> = async function (request, response) {
      const authentication = authenticationOf(request);
      const refusal = refusalOf(authentication, requirement) ?? (await spend(authentication));
      if (refusal) return problem(refusal);
      response.header('cache-control', 'no-store');
      return action.call(this, request, response);
    };
    Reflect.defineMetadata(REQUIREMENT, requirement, guarded);
    descriptor.value = guarded;
  };
}
