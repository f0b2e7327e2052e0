import { digest } from '../../../src/store/connection/quote';
import { reply } from '../reply';
import type { Reply } from '../reply';
import { COMPONENTS } from './components';
import { SCRIPT } from './script';
import { THEME } from './theme';

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#4f46e5"/><path d="M16 8a4.5 4.5 0 0 1 2 8.5l1.5 7.5h-7l1.5-7.5A4.5 4.5 0 0 1 16 8z" fill="#fff"/></svg>`;

const assets = new Map<string, Reply>();

/** The link changes with the content, so a browser may keep it for good. */
function serve(name: string, type: string, body: string): string {
  assets.set(name, reply(200, type, body, { 'Cache-Control': 'private, max-age=31536000, immutable' }));
  return `${name}?v=${digest(body)}`;
}

export const ASSET_LINKS = {
  style: serve('console.css', 'text/css', THEME + COMPONENTS),
  script: serve('console.js', 'text/javascript', SCRIPT),
  icon: serve('console.svg', 'image/svg+xml', ICON),
};

export const ASSETS: ReadonlyMap<string, Reply> = assets;
