// An app in the manner of the public Nest boilerplates. Each method is a route and a tool.
import {
  Catch,
  ClassSerializerInterceptor,
  Controller,
  Get,
  HttpException,
  Injectable,
  SerializeOptions,
  SetMetadata,
  UnauthorizedException,
  UnprocessableEntityException,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER, APP_GUARD, APP_INTERCEPTOR, HttpAdapterHost, Reflector } from '@nestjs/core';
import { Exclude, Expose, Transform } from 'class-transformer';
import { Interaction, Tool } from 'nestjs-opal';
import { map } from 'rxjs';

export const Public = () => SetMetadata('isPublic', true);
export const Roles = (...roles: string[]) => SetMetadata('roles', roles);
export const ACCOUNTS = { ada: { id: 1, role: 'admin' }, bob: { id: 2, role: 'user' } };

class BaseEntity {
  id = 1;
  createdAt = new Date(0);
  @Exclude() deletedAt = null;
}

export class User extends BaseEntity {
  @Transform(({ value }) => value.toUpperCase()) name = 'ada';
  @Exclude({ toPlainOnly: true }) password = 'hash-of-a-password';
  @Expose({ groups: ['admin'] }) email = 'ada@example.com';
  manager?: User;

  @Expose()
  get initial() {
    return this.name[0];
  }
}

@Injectable()
export class JwtAuthGuard {
  constructor(private readonly reflector: Reflector) {}

  canActivate(context) {
    if (this.reflector.getAllAndOverride('isPublic', [context.getHandler(), context.getClass()]))
      return true;
    const request = context.switchToHttp().getRequest();
    request.user = ACCOUNTS[request.headers.authorization?.replace('Bearer jwt-of-', '')];
    if (!request.user) throw new UnauthorizedException();
    return true;
  }
}

@Injectable()
export class RolesGuard {
  constructor(private readonly reflector: Reflector) {}

  canActivate(context) {
    const roles = this.reflector.getAllAndOverride('roles', [
      context.getHandler(),
      context.getClass(),
    ]);
    return !roles || roles.includes(context.switchToHttp().getRequest().user?.role);
  }
}

class DataWrapper {
  intercept(_context, next) {
    return next.handle().pipe(map((data) => ({ data })));
  }
}

@Catch()
class CatchAll {
  constructor(private readonly host: HttpAdapterHost) {}

  catch(error, host) {
    const isHttp = error instanceof HttpException;
    const body = { error: isHttp ? error.getResponse() : 'crash' };
    this.host.httpAdapter.reply(host.getArgByIndex(1), body, isHttp ? error.getStatus() : 500);
  }
}

const Served =
  (name: string): MethodDecorator =>
  (target, key, descriptor) => {
    Get(name)(target, key, descriptor);
    Tool({ name, description: 'A test.' })(target, key, descriptor);
    Interaction({ name: `${name}_click`, description: 'A test.' })(target, key, descriptor);
  };

@Controller('users')
@UseGuards(JwtAuthGuard)
class UsersController {
  @Served('one_user')
  one() {
    return Object.assign(new User(), { manager: new User() });
  }

  @Served('page')
  async page() {
    return { items: [new User(), new User()], byName: { ada: new User() }, hasNext: false };
  }

  @Served('for_admins')
  @Roles('admin')
  @SerializeOptions({ groups: ['admin'] })
  forAdmins() {
    return [new User()];
  }

  @Served('row')
  @SerializeOptions({ type: User, excludePrefixes: ['_'] })
  row() {
    return { name: 'bob', password: 'hash-of-a-password', _version: 3 };
  }

  @Served('taken')
  taken() {
    throw new UnprocessableEntityException({ errors: { email: 'alreadyTaken' } });
  }
}

export const BOILERPLATE = {
  controllers: [UsersController],
  providers: [
    { provide: APP_GUARD, useClass: JwtAuthGuard },
    { provide: APP_GUARD, useClass: RolesGuard },
    { provide: APP_INTERCEPTOR, useClass: DataWrapper },
    { provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor },
    { provide: APP_FILTER, useClass: CatchAll },
  ],
};
