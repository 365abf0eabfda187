// Uses TokenBroker.kt against `token-broker dev`. README.md says how to run it.
package com.example.tokenbroker

import java.net.URI
import java.util.Base64
import java.util.UUID
import org.json.JSONObject

private const val ACCOUNT = "advance/identity"

fun main(args: Array<String>) {
    val url = args.firstOrNull() ?: "http://127.0.0.1:3000"
    // Each run is a new user, so that no quota runs out.
    val user = "demo-${newKey().take(8)}"
    // Only `dev` has this route. Your app gets the token from its own sign-in.
    val signIn = URI("$url/sandbox/token?sub=$user").toURL()
    val broker = TokenBroker(url) { JSONObject(signIn.readText()).getString("token") }
    println("User: $user")

    val sign = broker.faceIdSign()
    println("FaceID sign: ${sign.sign.take(6)}..., good for ${sign.expiresIn} s")

    // The stand-in vendor looks at no photo, so any bytes will do.
    val card = Upload("a photo of a card".toByteArray())
    val cardKey = newKey()
    fun readCard(): VendorReply = broker.relay(
        ACCOUNT,
        "/openapi/face-recognition/v3/ocr-ktp-check",
        files = mapOf("ocrImage" to card),
        idempotencyKey = cardKey,
    )
    show("Card", readCard())
    show("Card again, same key", readCard())

    val face = checkLiveness(broker)
    show("Comparison", compare(broker, card, face))
    println("Receipt: ${broker.receipt("identity").take(6)}...")

    // The rules allow only the face that passed the liveness check.
    try {
        show("Wrong face", compare(broker, card, card))
    } catch (error: BrokerException) {
        println("Wrong face: refused with ${error.status} ${error.code}, ran: ${error.ran}")
    }
}

/** Gives the photo of the live face. */
private fun checkLiveness(broker: TokenBroker): Upload {
    fun post(path: String, body: JSONObject): VendorReply =
        broker.relay(ACCOUNT, path, body = body.toString(), idempotencyKey = newKey())

    val begun = post(
        "/liveness/ext/v1/generate-signature-id",
        JSONObject().put("productLevel", "STANDARD"),
    )
    val signatureId = begun.json().getJSONObject("data").getString("signatureId")
    // Here a real app runs ADVANCE.AI's SDK, which films the user.
    val verdict = post(
        "/openapi/liveness/v3/detection-result",
        JSONObject().put("signatureId", signatureId).put("resultType", "IMAGE_BASE64"),
    )
    show("Liveness", verdict)
    val face = verdict.json().getJSONObject("data").getString("detectionResult")
    return Upload(Base64.getMimeDecoder().decode(face))
}

private fun compare(broker: TokenBroker, card: Upload, face: Upload): VendorReply = broker.relay(
    ACCOUNT,
    "/openapi/face-recognition/v4/check",
    files = mapOf("firstImage" to card, "secondImage" to face),
    idempotencyKey = newKey(),
)

private fun newKey(): String = UUID.randomUUID().toString()

private fun show(step: String, reply: VendorReply) {
    val recorded = reply.recorded.joinToString().ifEmpty { "nothing" }
    val replay = if (reply.isReplay) " (a replay)" else ""
    println("$step: ${reply.status}, recorded $recorded$replay")
}
