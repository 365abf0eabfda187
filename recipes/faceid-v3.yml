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
  # FaceID v3: a live face is compared with the photo that your server has on file.
  faceid/v3:
    region: sg
    budget: 2000/day
    objects:
      check: { keep: 2 hours } # a biz_token lasts one
    grants:
      # Your server makes both calls: an app could choose its own photo, or lie about the verdict.
      # The app runs the SDK with the biz_token, and hands your server the SDK's meglive_data.
      - issuer: app
        # A user might register the name, so also ask for a claim that only your server's token has.
        claims: { sub: my-server, acts_for_users: true }
        actsFor: app
        actions: [relay]
        # All users share this. Your server must limit each, or one can spend it for everyone.
        quota: 1000/day
        requests:
          - request: POST /faceid/v3/sdk/get_biz_token
            form:
              liveness_type: meglive # raw_image would take a plain photo
              comparison_type: 0
              uuid: "{sub}"
            files:
              image_ref1: 1..2097152
              image_ref2?: 1..2097152
            learns: { check: biz_token }
          - request: POST /faceid/v3/sdk/verify
            form: { biz_token: <check> }
            files: { meglive_data: "*" }

tests:
  - account: faceid/v3
    claims: { sub: my-server, acts_for_users: true }
    actingFor: bob
    owns: { check: [bobs] }
    allow:
      - path: /faceid/v3/sdk/get_biz_token
        form: { liveness_type: meglive, comparison_type: 0, uuid: bob }
        files: { image_ref1: { base64: AAAA } }
      - path: /faceid/v3/sdk/verify
        form: { biz_token: bobs }
        files: { meglive_data: { base64: AAAA } }
    refuse:
      - path: /faceid/v3/sdk/verify
        form: { biz_token: alices }
        files: { meglive_data: { base64: AAAA } }
  - account: faceid/v3
    claims: { sub: bob }
    refuse:
      - path: /faceid/v3/sdk/get_biz_token
        form: { liveness_type: meglive, comparison_type: 0, uuid: bob }
        files: { image_ref1: { base64: AAAA } }
