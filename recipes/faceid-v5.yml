# yaml-language-server: $schema=../broker.schema.json
version: 1

# For a web page, add its origin. Native apps need none.
cors:
  origins: []

issuers:
  # Put your own here: nobody can sign in at example.com.
  app:
    issuer: https://login.example.com/
    audience: my-app

accounts:
  # FaceID v5 liveness: the app begins a check, and your server gets the verdict.
  faceid:
    region: sg
    budget: 2000/day
    objects:
      check: { keep: 2 hours } # a biz_token lasts one
    grants:
      - issuer: app
        actions: [relay]
        quota: [5/hour, 10/day]
        requests:
          - request: POST /faceid/v5/sdk/get_biz_token
            form:
              liveness_id: my-scene # from FaceID's console
              uuid: "{sub}"
            learns: { check: biz_token }
      # An app can lie about a verdict, so only your server may ask for one.
      - issuer: app
        # A user might register the name, so also ask for a claim that only your server's token has.
        claims: { sub: my-server, acts_for_users: true }
        actsFor: app
        actions: [relay]
        # All users share this. Your server must limit each, or one can spend it for everyone.
        quota: 1000/day
        requests:
          - request: POST /faceid/v5/sdk/liveness
            form:
              data_type: 0 # 1 would take a plain photo
              biz_token: <check>
              biz_no?: text 1..128

tests:
  - account: faceid
    claims: { sub: bob }
    owns: { check: [bobs] }
    allow:
      - { path: /faceid/v5/sdk/get_biz_token, form: { liveness_id: my-scene, uuid: bob } }
    refuse:
      - { path: /faceid/v5/sdk/get_biz_token, form: { liveness_id: my-scene, uuid: alice } }
      - { path: /faceid/v5/sdk/liveness, form: { data_type: 0, biz_token: bobs } }
      - { path: /faceid/v5/sdk/liveness, form: { data_type: 0, biz_token: bobs }, actingFor: bob }
  - account: faceid
    claims: { sub: my-server, acts_for_users: true }
    actingFor: bob
    owns: { check: [bobs] }
    allow:
      - { path: /faceid/v5/sdk/liveness, form: { data_type: 0, biz_token: bobs } }
    refuse:
      - { path: /faceid/v5/sdk/liveness, form: { data_type: 0, biz_token: alices } }
      - { path: /faceid/v5/sdk/liveness, form: { data_type: 1, biz_token: bobs } }
