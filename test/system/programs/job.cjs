// A script as an app would write it. It does one piece of work, prints what it found, and should then exit.
const { DataTypes, Sequelize } = require('sequelize');
const { createTerminator, hasAbility, role } = require('terminator-authz');

async function main() {
  const sequelize = new Sequelize(process.env.DATABASE_URL, { logging: false, dialectModule: require('pg') });
  // Minified, both classes may get one name.
  const Post = sequelize.define('Item', { title: DataTypes.TEXT }, { tableName: 'posts' });
  const Note = sequelize.define('Item', { title: DataTypes.TEXT }, { tableName: 'notes' });
  const terminator = createTerminator({ sequelize });
  await terminator.migrate();
  await Promise.all([Post.sync(), Note.sync()]);
  await terminator.define({ abilities: ['read'], roles: { reader: { abilities: ['read'] } } });
  const [job, post, note] = [await terminator.performer('job'), await Post.create(), await Note.create()];
  await terminator.grant(job, role('reader'), { on: post });

  const performer = await terminator.load(job);
  const refusal = await performer.asAuthorized(hasAbility('read'), () => 'ran').catch((error) => error);
  console.log(
    JSON.stringify({
      post: await performer.check('read', post),
      note: await performer.check('read', note),
      refusal: refusal.name,
      yaml: (await terminator.exportPolicy({ format: 'yaml' })).includes('reader'),
      csv: (await terminator.exportPolicy({ format: 'csv' })).includes('reader'),
      hasListener: terminator.cacheStats().listener !== 'off',
    }),
  );
  if (process.env.CLOSE) await terminator.close();
  await sequelize.close();
}

main();
