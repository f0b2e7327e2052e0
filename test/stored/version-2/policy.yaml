version: 2
complete: true
abilities:
  - api.call
  - docs.edit
  - identifier: docs.read
    covers:
      - docs
roles:
  editor:
    abilities:
      - docs.edit
plans:
  gold:
    abilities:
      - identifier: api.call
        limit: "5"
groups:
  interns:
    grants:
      - group:staff
      - target: ability:api.call
        effect: deny
  public:
    grants:
      - target: ability:docs.read
        "on": docs:2
  signedIn:
    grants:
      - target: plan:gold
        tenant: globex
  staff:
    name: All staff
    abilities:
      - docs.read
    plans:
      - gold
tenantGroups:
  acme:
    Reviewers:
      name: Second look
      grants:
        - target: role:editor
          tenant: acme
recordGroups:
  teams:1:
    grants:
      - target: role:editor
        "on": docs:1
performers:
  - user: "email=ada@example.com"
    key: "1"
    fingerprint: "27dd69a4-4e30-47cb-83c4-1a36e9b2227c"
    grants:
      - group:staff
      - group#teams:1
  - user: "email=bob@example.com"
    key: "2"
    fingerprint: "3d5b0c03-9ae6-4672-acb3-2393a60d1354"
    grants:
      - target: group:interns
        expiresAt: "2099-01-31T00:00:00Z"
        source: https://id.example.com
  - user: "email=cy@example.com"
    key: "3"
    fingerprint: "6a3599fa-6142-4284-bccc-9b36aa1714f5"
    grants:
      - group@acme:Reviewers
  - key: "4"
    identifier: job
    fingerprint: "167ca26f-bedc-476e-a66f-a962ba8c20f7"
    grants:
      - target: group:staff
        tenant: acme
