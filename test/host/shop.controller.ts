import {
  Body,
  Controller,
  createParamDecorator,
  DefaultValuePipe,
  Delete,
  Get,
  Headers,
  Injectable,
  Param,
  ParseArrayPipe,
  ParseBoolPipe,
  ParseEnumPipe,
  ParseIntPipe,
  ParseUUIDPipe,
  Post,
  Put,
  Query,
  Req,
  Res,
  UseGuards,
  UsePipes,
  ValidationPipe,
} from '@nestjs/common';
import { ApiOperation, ApiQuery } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import { IsInt, IsOptional, IsString } from 'class-validator';
import { Tool, ToolArg } from 'nestjs-opal';

export const tool = (name: string) => Tool({ name, description: 'A test.' });
const CurrentUser = createParamDecorator((_data, context) => context.getArgByIndex(0).user);

enum Order {
  Up = 'asc',
  Down = 'desc',
}

export class ItemDto {
  @Transform(({ value }) => `${value}!`) @IsString() title: string;
  @IsOptional() @IsInt() id?: number;
}

class PageDto {
  @IsOptional() @IsInt() page?: number;
}

class FilterDto {
  @IsOptional() @IsString() text?: string;
}

class Item {
  constructor(readonly loadedBy: string) {}
}

@Injectable()
class ItemByIdPipe {
  transform(id: string) {
    return new Item(id.padStart(3, '0'));
  }
}

/** Lets a caller at its own shop alone, wherever the request names one. */
class OwnShopGuard {
  canActivate(context) {
    const { params, query, body } = context.switchToHttp().getRequest();
    return [params.shop, query.shop, body?.shop].every((shop) => !shop || shop === 'mine');
  }
}

const stamping = {
  canActivate(context) {
    const request = context.switchToHttp().getRequest();
    return !!(request.body.title = `${request.method} by a guard`);
  },
};

@Controller('shops/:shop/items')
@UseGuards(OwnShopGuard)
export class ShopController {
  @Get()
  @ApiOperation({ summary: 'Lists the items.' })
  @ApiQuery({ name: 'q', description: 'Words to find', required: false })
  @Tool({ name: 'list' })
  list(
    @Query('limit', new DefaultValuePipe('20'), ParseIntPipe) limit: number,
    @Query('order', new ParseEnumPipe(Order, { optional: true })) order: Order,
    @Query('sold', new ParseBoolPipe({ optional: true })) sold: boolean,
    @Query('q') q: string,
  ) {
    return { limit, order, sold, q };
  }

  @Get('search')
  @tool('search')
  search(@Query() page: PageDto, @Query() filter: FilterDto, @Param() params) {
    return { page, filter, params };
  }

  @Get('by-key/:key')
  @tool('by_key')
  byKey(@Param('key', ParseUUIDPipe) @ToolArg('key', 'Its key') key: string) {
    return { key };
  }

  @Get(':id')
  @tool('one')
  one(@Param('id', ItemByIdPipe) item: Item) {
    return item;
  }

  @Put(':id')
  @UsePipes(new ValidationPipe({ transform: true }))
  @tool('update')
  update(@Body() dto: ItemDto, @Param('id', ParseIntPipe) id: number) {
    return { id, dto, isInstance: dto instanceof ItemDto };
  }

  @Put()
  @UseGuards(stamping)
  @tool('stamp')
  stamp(@Body() dto: ItemDto) {
    return dto;
  }

  @Post('many')
  @tool('add_many')
  addMany(@Body(new ParseArrayPipe({ items: ItemDto })) items: ItemDto[]) {
    return items;
  }

  @Delete()
  @tool('clear')
  clear(
    @CurrentUser() user: ItemDto,
    @Headers('authorization') header: string,
    @Req() request,
    @Res({ passthrough: true }) response,
    @Body('reason') reason: string,
  ) {
    response.header('x-cleared', 'yes');
    return { user, scheme: header.split(' ')[0], body: request.body, reason };
  }
}

@Controller('orders')
@UseGuards(OwnShopGuard)
export class OrderController {
  @Post()
  @tool('order')
  async order(@Body('shop') shop: string, @Req() request) {
    await new Promise((resolve) => setTimeout(resolve, 5));
    return { shop, seen: request.body, query: request.query };
  }
}
