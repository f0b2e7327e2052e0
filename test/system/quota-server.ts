// One of several processes that serve the same quota. It reports its port, and ends with its parent.
import express from 'express';
import { Sequelize } from 'sequelize';
import { consumeQuota, loadPerformer } from '../../middleware/express';
import { createTerminator } from '../../src';

const terminator = createTerminator({ sequelize: new Sequelize(process.argv[2]!, { logging: false }) });
const app = express();
app.use(
  loadPerformer(terminator, {
    subject: (req) => ({ performerId: Number(req.get('performer')) }),
    tenant: (req) => req.get('tenant'),
  }),
);
app.get('/', async (req, res) => res.json(await req.performer!.usage('mail.send')));
app.post('/', consumeQuota('mail.send'), (_req, res) => res.sendStatus(201));

const server = app.listen(0, '127.0.0.1', () => process.send!(server.address()!));
process.on('disconnect', () => process.exit());
