import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import express from 'express';
import { Sequelize } from 'sequelize';
import supertest from 'supertest';
import { createDatabase } from '../../support/database';

test('it serves pages and styles from one minified file, which has no Koa in it', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'console-bundle-'));
  const database = await createDatabase();
  const sequelize = new Sequelize(database.url, { logging: false });
  try {
    const outfile = join(folder, 'bundle.cjs');
    const { metafile } = await build({
      stdin: {
        contents: ['src', 'middleware/express', 'middleware/admin']
          .map((entry) => `export * from './${entry}';`)
          .join(''),
        resolveDir: join(__dirname, '../../..'),
      },
      alias: { sequelize: require.resolve('sequelize') },
      external: [require.resolve('sequelize')],
      platform: 'node',
      bundle: true,
      minify: true,
      metafile: true,
      outfile,
    });
    expect(Object.keys(metafile.inputs).filter((path) => /node_modules\/@?koa/.test(path))).toEqual([]);

    const { createTerminator, loadPerformer, adminConsole, signedIn } = jest.requireActual(outfile);
    const terminator = createTerminator({ sequelize, cache: false });
    await terminator.migrate();
    await terminator.define({ abilities: ['read'], roles: { reader: { abilities: ['read'] } } });
    const performer = await terminator.performer('operator');
    const app = express().use(
      loadPerformer(terminator, { subject: () => performer }),
      adminConsole(terminator, { rules: signedIn() }),
    );
    await supertest(app)
      .get('/roles')
      .expect(200, /"read for reader" checked/);
    await supertest(app)
      .get('/console.css')
      .expect(200, /\.matrix/);
  } finally {
    await sequelize.close();
    await database.drop();
    await rm(folder, { recursive: true });
  }
});
