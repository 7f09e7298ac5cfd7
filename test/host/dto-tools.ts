import { Injectable } from '@nestjs/common';
import { Tool } from 'nestjs-opal';
import { boot } from '../support/boot.js';

/** An app with a tool for each DTO, which the caller closes. */
export async function serveDtos(dtos: Record<string, any>) {
  let received: any;
  const providers = Object.entries(dtos).map(([name, parameters]) => {
    @Injectable()
    class Tools {
      @Tool({ name, description: 'Takes a DTO.', parameters })
      run(dto: object) {
        received = dto;
        return {};
      }
    }
    return Tools;
  });
  const service = await boot({ providers });
  const { secret } = await service.issue({ '*': 'write' });
  const { functions } = (await service.request('GET', '/discovery', { token: secret })).body;
  return {
    ...service,
    /** What the handler got, or the text of the refusal. */
    async send(name: string, parameters: object) {
      const { status, text } = await service.call(name, parameters, secret);
      return status === 200 ? received : `${status} ${text}`;
    },
    advertised: (tool: string) =>
      Object.fromEntries(
        functions
          .find(({ name }) => name === tool)
          .parameters.map(({ name, type, required, description }) => [
            name,
            `${type}${required ? '' : '?'} ${description}`,
          ]),
      ),
  };
}

export type DtoService = Awaited<ReturnType<typeof serveDtos>>;
