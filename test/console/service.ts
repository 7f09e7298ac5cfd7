import { IsBoolean, IsIn, IsInt, IsOptional, IsString } from 'class-validator';
import { Interaction, Resource, Tool, ToolParam } from 'nestjs-opal';
import { island, islandResponse, UI } from 'nestjs-opal/ui';
import { bootForTest, type BootOptions } from '../support/boot.js';

export const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';

class Query {
  @ToolParam(MARKUP) @IsString() text!: string;
  @IsInt() limit = 5;
  @IsOptional() @IsIn(['new', 'old']) order?: string;
  @IsOptional() @IsBoolean() exact?: boolean;
  @IsOptional() @IsString({ each: true }) tags?: string[];
}

class Note {
  @IsString() text!: string;
  @IsOptional() @IsString() id?: string;
}

export class NoteTools {
  readonly saved: Note[] = [];

  @Tool({
    name: 'find_notes',
    description: `Finds notes. ${MARKUP}`,
    scope: 'notes',
    access: 'read',
    uiResource: 'ui://notes',
  })
  find(query: Query) {
    return query;
  }

  @Tool({ name: 'save_note', description: 'Saves a note.', scope: 'notes' })
  @Interaction({ name: 'confirm_note', description: 'Saves a draft.', scope: 'notes' })
  save(note: Note) {
    return { count: this.saved.push(note) };
  }

  @Tool({ name: 'draft_note', description: 'Offers a form.', scope: 'drafts', access: 'read' })
  draft() {
    const fields = [
      { name: 'text', label: 'Your note', type: 'string', value: 'draft' },
      { name: 'id', label: 'Id', type: 'string', value: 'n-1', hidden: true },
    ] as const;
    const actions = [
      { name: 'save', label: 'Save draft', endpoint: '/interactions/confirm_note' },
      { name: 'stray', label: 'Go astray', endpoint: '/admin/tokens' },
    ];
    return islandResponse([island({ fields: [...fields], actions })]);
  }

  @Resource({ uri: 'ui://notes' })
  card() {
    return UI.Document({ body: UI.Text({ children: 'A card of notes' }) });
  }
}

export async function start(options: BootOptions = {}) {
  const service = await bootForTest({ providers: [NoteTools], ...options });
  return { ...service, console: `${service.url}/console`, saved: service.app.get(NoteTools).saved };
}
