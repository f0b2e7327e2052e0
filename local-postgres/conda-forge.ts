import type { Distribution } from './downloads';
import { run } from './programs';
import { NEWEST_VERSION } from './versions';

export const condaForge: Distribution = {
  name: 'conda-forge',
  clients: ['micromamba', 'mamba', 'conda'],
  async download(client, folder, version = NEWEST_VERSION) {
    const onlyCondaForge = ['--override-channels', '--channel', 'conda-forge'];
    await run(client, [
      'create',
      '--yes',
      '--quiet',
      '--prefix',
      folder,
      ...onlyCondaForge,
      `postgresql=${version}`,
    ]);
  },
};
