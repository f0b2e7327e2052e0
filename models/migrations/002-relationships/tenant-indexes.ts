/** For a tenant's members and its audit log. Rows without a tenant are in neither, and pay nothing. */
export const TENANT_INDEXES = [
  {
    table: 'grants',
    name: 'grants_in_tenants',
    definition: '(tenant, holder_performer_id) WHERE tenant IS NOT NULL',
  },
  {
    table: 'audit_log',
    name: 'audit_log_of_tenants',
    definition: '(hashtext(tenant), id) WHERE tenant IS NOT NULL',
  },
] as const;
