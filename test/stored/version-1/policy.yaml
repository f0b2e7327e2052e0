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
    fingerprint: "056c5a51-3654-4fea-9e13-c268e4ef1ea0"
    grants:
      - role:admin
      - target: ability:posts.read
        "on": posts
      - target: ability:posts.read
        effect: deny
        "on": posts:2
  - key: "2"
    fingerprint: effaed7b-cddb-4e40-b841-cb6040a41fde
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
    fingerprint: bc228395-d52e-4c5a-9978-13150f0e0b6d
    grants:
      - ability:*
  - key: "4"
    fingerprint: c6377787-fd34-4796-9fba-023cdb376dbe
    identities:
      - issuer: https://id.example.com
        subject: abc
    grants:
      - target: role:author
        source: https://id.example.com
