import { hasAbility, hasPlan, hasRole, type LoadedPerformer } from 'terminator-authz';

declare const name: string;
declare const performer: LoadedPerformer;

await performer.isAuthorized([hasRole(name), hasPlan(name), hasAbility(name)]);
// @ts-expect-error a name is text
hasRole(5);
// @ts-expect-error the user is unknown until it is registered
void performer.user.id;
