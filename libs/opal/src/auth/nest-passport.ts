// The only import of @nestjs/passport. The CommonJS build includes a copy of it.
export { AuthGuard, AuthModuleOptions, PassportStrategy } from '@nestjs/passport';
