version: 1
complete: true
abilities:
  - "*"
  - posts.create
  - posts.edit
  - posts.read
  - reports.export
  - users.*
  - identifier: users.ban
    name: Ban users
roles:
  admin:
    name: Administrator
    inherits:
      - author
    abilities:
      - users.*
  author:
    abilities:
      - posts.edit
  staff:
    grants:
      - target: plan:gold
        tenant: acme
plans:
  free:
    abilities:
      - identifier: posts.create
        limit: "5"
  gold:
    name: Gold
    display: {"price":9}
    inherits:
      - free
    abilities:
      - identifier: reports.export
        limit: "100/month/tenant"
performers:
  - key: "1"
    fingerprint: "197df076-b5ef-4282-b5c0-776dd20db671"
    grants:
      - role:admin
      - target: ability:posts.read
        "on": posts
      - target: ability:posts.read
        effect: deny
        "on": posts:2
  - key: "2"
    fingerprint: e5d8545d-f31c-41e4-b8ad-5dd94ea5f3a1
    grants:
      - target: plan:free
        expiresAt: "2999-01-01T00:00:00Z"
      - target: role:admin
        expiresAt: "2001-01-01T00:00:00Z"
      - target: role:author
        "on": posts:1
      - target: role:staff
        tenant: acme
  - key: "3"
    identifier: nightly job
    fingerprint: "9a1c5d77-ba81-4974-827b-2930558c12e9"
    grants:
      - ability:*
  - key: "4"
    fingerprint: "0b65af0b-6752-4e75-8ef7-a7602b948647"
    identities:
      - issuer: https://id.example.com
        subject: abc
    grants:
      - target: role:author
        source: https://id.example.com
