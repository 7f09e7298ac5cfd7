import { Injectable } from '@nestjs/common';
import { Interaction, Resource, Tool, type ToolContext } from 'nestjs-opal';
import { island, islandResponse, type IslandResponse, type UI } from 'nestjs-opal/ui';
import { robotsForm } from './robots.form.js';
import { SaveFileParams, SiteParams } from './site.params.js';
import { type Draft, type Saved, SiteService } from './site.service.js';

const FORM = 'ui://robots/form';
const APPLY = 'apply_robots_txt';

/** Has the card drawn again, with `data` under `/data`. */
interface Redraw {
  dispatch_event: true;
  data: { message: string; content: string };
}

/** Two ways to let a person have the last word on a change: an island, and a Proteus form. */
@Injectable()
export class RobotsEditorTools {
  constructor(private readonly sites: SiteService) {}

  @Tool({
    name: 'propose_robots_txt',
    description:
      'Shows the user a new robots.txt for one site, to be saved when they confirm. In a workflow it saves at once.',
    scope: 'robots',
    access: 'write',
  })
  async propose(params: SaveFileParams, context: ToolContext): Promise<IslandResponse | Saved> {
    if (context.executionMode === 'headless') return this.save(params);

    const { hostName, content: current } = await this.sites.open('robots_txt', params.hostName);
    const confirmation = island({
      fields: [
        { name: 'hostName', label: 'Site', value: hostName, hidden: true },
        { name: 'current', label: 'Current robots.txt', value: current },
        { name: 'content', label: 'New robots.txt', value: params.content },
      ],
      actions: [
        { name: 'confirm', label: `Save for ${hostName}`, endpoint: `/interactions/${APPLY}` },
      ],
    });
    return islandResponse([confirmation], 'Nothing is saved until the user confirms.');
  }

  @Tool({
    name: 'edit_robots_txt',
    description: 'Opens the robots.txt of one site in a form, for the user to edit and save.',
    scope: 'robots',
    access: 'read',
    uiResource: FORM,
  })
  edit({ hostName }: SiteParams): Promise<Draft> {
    return this.sites.open('robots_txt', hostName);
  }

  @Resource({ uri: FORM, description: 'The form that edits a robots.txt.' })
  form(): UI.Document {
    return robotsForm(APPLY);
  }

  @Interaction({
    name: APPLY,
    description: 'Saves the robots.txt that the user confirmed or edited.',
    scope: 'robots',
    access: 'write',
  })
  async apply(params: SaveFileParams): Promise<Saved & Redraw> {
    const saved = await this.save(params);
    const data = { message: saved.message, content: params.content };
    return { ...saved, dispatch_event: true, data };
  }

  private async save({ hostName, content }: SaveFileParams): Promise<Saved & { message: string }> {
    const saved = await this.sites.save('robots_txt', hostName, content);
    return { ...saved, message: `Saved the robots.txt of ${saved.hostName}.` };
  }
}
