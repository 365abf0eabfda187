// Uses TokenBroker.swift against `token-broker dev`. README.md says how to run it.
import Foundation

#if canImport(FoundationNetworking)
    import FoundationNetworking
#endif

@main
struct Demo {
    let broker: TokenBroker

    static func main() async throws {
        let url = CommandLine.arguments.dropFirst().first ?? "http://127.0.0.1:3000"
        // Each run is a new user, so that no quota runs out.
        let user = "demo-\(UUID().uuidString.prefix(8).lowercased())"
        // Only `dev` has this route. Your app gets the token from its own sign-in.
        let signIn = URL(string: "\(url)/sandbox/token?sub=\(user)")!
        let broker = TokenBroker(url: URL(string: url)!) {
            struct Answer: Decodable { let token: String }
            let (body, _) = try await URLSession.shared.data(from: signIn)
            return try JSONDecoder().decode(Answer.self, from: body).token
        }
        print("User: \(user)")
        try await Demo(broker: broker).run()
    }

    func run() async throws {
        let sign = try await broker.faceIdSign()
        print("FaceID sign: \(sign.sign.prefix(6))..., good for \(sign.expiresIn ?? 0) s")

        // The stand-in vendor looks at no photo, so any bytes will do.
        let card = Upload(data: Data("a photo of a card".utf8))
        let cardKey = UUID().uuidString
        show("Card", try await readCard(card, key: cardKey))
        show("Card again, same key", try await readCard(card, key: cardKey))

        let face = try await checkLiveness()
        show("Comparison", try await compare(card, face))
        print("Receipt: \(try await broker.receipt(result: "identity").prefix(6))...")

        // The rules allow only the face that passed the liveness check.
        do {
            show("Wrong face", try await compare(card, card))
        } catch let error as BrokerError {
            let ran = error.ran ?? "maybe"
            print("Wrong face: refused with \(error.status) \(error.code), ran: \(ran)")
        }
    }

    func readCard(_ card: Upload, key: String) async throws -> VendorReply {
        try await broker.relay(
            account: "advance/identity", path: "/openapi/face-recognition/v3/ocr-ktp-check",
            files: ["ocrImage": card], idempotencyKey: key)
    }

    /// Gives the photo of the live face.
    func checkLiveness() async throws -> Upload {
        struct Answer<Fields: Decodable>: Decodable { let data: Fields }
        struct Capture: Decodable { let signatureId: String }
        struct Verdict: Decodable { let detectionResult: Data }

        let begun = try await post(
            "/liveness/ext/v1/generate-signature-id", ["productLevel": "STANDARD"])
        let capture = try JSONDecoder().decode(Answer<Capture>.self, from: begun.body).data
        // Here a real app runs ADVANCE.AI's SDK, which films the user.
        let ended = try await post(
            "/openapi/liveness/v3/detection-result",
            ["signatureId": capture.signatureId, "resultType": "IMAGE_BASE64"])
        show("Liveness", ended)
        let verdict = try JSONDecoder().decode(Answer<Verdict>.self, from: ended.body).data
        return Upload(data: verdict.detectionResult)
    }

    func compare(_ card: Upload, _ face: Upload) async throws -> VendorReply {
        try await broker.relay(
            account: "advance/identity", path: "/openapi/face-recognition/v4/check",
            files: ["firstImage": card, "secondImage": face], idempotencyKey: UUID().uuidString)
    }

    func post(_ path: String, _ fields: [String: String]) async throws -> VendorReply {
        let body = String(decoding: try JSONEncoder().encode(fields), as: UTF8.self)
        return try await broker.relay(
            account: "advance/identity", path: path, body: body, idempotencyKey: UUID().uuidString)
    }

    func show(_ step: String, _ reply: VendorReply) {
        let recorded = reply.recorded.isEmpty ? "nothing" : reply.recorded.joined(separator: ", ")
        let replay = reply.isReplay ? " (a replay)" : ""
        print("\(step): \(reply.status), recorded \(recorded)\(replay)")
    }
}
