import { Injectable } from '@nestjs/common';
import { IsBoolean, IsIn, IsNotEmpty, IsString, MaxLength } from 'class-validator';
import { Tool, ToolParam } from 'nestjs-opal';

const GREETINGS = { en: 'Hello', es: 'Hola', fr: 'Bonjour' };
type Language = keyof typeof GREETINGS;

export class GreetPersonParams {
  @ToolParam('Name of the person to greet')
  @IsString()
  @IsNotEmpty()
  @MaxLength(200)
  name!: string;

  @ToolParam('Language of the greeting')
  @IsIn(Object.keys(GREETINGS))
  language: Language = 'en';

  @ToolParam('Whether the greeting ends with an exclamation mark')
  @IsBoolean()
  addExclamation: boolean = false;
}

class Greeting {
  @IsString()
  greeting!: string;

  @IsIn(Object.keys(GREETINGS))
  languageUsed!: Language;
}

@Injectable()
export class GreetingTools {
  @Tool({
    name: 'greet_person',
    description: 'Greets a person by name in English, Spanish or French.',
    access: 'read',
    returns: Greeting,
  })
  greet({ name, language, addExclamation }: GreetPersonParams): Greeting {
    return {
      greeting: `${GREETINGS[language]}, ${name}${addExclamation ? '!' : ''}`,
      languageUsed: language,
    };
  }
}
