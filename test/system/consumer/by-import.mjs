import { createTerminator, hasRole, role } from 'terminator-authz';
import { authorize, loadPerformer } from 'terminator-authz/express';
import guardARoute from './guard-a-route.cjs';

await guardARoute({ createTerminator, hasRole, role }, { authorize, loadPerformer });
