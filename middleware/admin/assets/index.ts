import { digest } from '../../../src/store/connection/quote';
import { reply } from '../reply';
import type { Reply } from '../reply';
import files from './embedded.json';

/** In this order, since a later one overrides. */
const STYLES = ['theme.css', 'components.css', 'forms.css', 'diagrams.css', 'phone.css'] as const;

const assets = new Map<string, Reply>();

/** The link changes with the content, so a browser may keep it for good. */
function serve(name: string, type: string, body: string): string {
  assets.set(name, reply(200, type, body, { 'Cache-Control': 'private, max-age=31536000, immutable' }));
  return `${name}?v=${digest(body)}`;
}

export const ASSET_LINKS = {
  style: serve('console.css', 'text/css', STYLES.map((name) => files[name]).join('\n')),
  script: serve('console.js', 'text/javascript', files['console.js']),
  icon: serve('console.svg', 'image/svg+xml', files['console.svg']),
};

export const ASSETS: ReadonlyMap<string, Reply> = assets;
