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
    fingerprint: "6b06e95c-1462-4140-8668-1eaebe21fa9a"
    grants:
      - role:admin
      - target: ability:posts.read
        "on": posts
      - target: ability:posts.read
        effect: deny
        "on": posts:2
  - key: "2"
    fingerprint: "2b59bc81-f17c-446f-a100-b6d183d899af"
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
    fingerprint: b5ea1017-e02c-41d7-801f-7e1336d474e1
    grants:
      - ability:*
  - key: "4"
    fingerprint: "2234beaf-ec42-4740-ad89-4f512dbc0fdb"
    identities:
      - issuer: https://id.example.com
        subject: abc
    grants:
      - target: role:author
        source: https://id.example.com
