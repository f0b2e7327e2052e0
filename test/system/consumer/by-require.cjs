const guardARoute = require('./guard-a-route.cjs');

guardARoute(require('terminator-authz'), require('terminator-authz/express'));
