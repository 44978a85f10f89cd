/* Listens through an I2S microphone, such as an INMP441, on an ESP32, and prints what it hears.
 *
 * Wire SCK, WS and SD to the pins below, VDD to 3.3 V, and L/R to ground. */
#include <CamSpeech.h>
#include <cam_model.h>

#include "I2sInput.h"

#if CONFIG_IDF_TARGET_ESP32 // its pins 6 to 11 belong to the flash
const int SCK_PIN = 26, WS_PIN = 25, SD_PIN = 33;
#else
const int SCK_PIN = 4, WS_PIN = 5, SD_PIN = 6;
#endif

// Some microphones, such as the SPH0645, are not made for less than 32 kHz: use 48000 for those.
const uint32_t SAMPLE_RATE_HZ = CAM_MODEL_SAMPLE_RATE <= 16000 ? 16000 : 48000;
const uint8_t CHANNEL = LEFT_CHANNEL; // try 1 - LEFT_CHANNEL if the sketch reports no signal
const int GAIN_DB = 18; // speech fills little of a 24-bit word; lower it if that clips

const size_t BLOCK_FRAMES = 240;
const uint32_t CAPTURE_STACK_BYTES = 4096;
const UBaseType_t CAPTURE_PRIORITY = 10; // loop() has 1

CamSpeech speech;

// Empties the driver's few milliseconds of buffers into ours, however busy loop() is.
void capture(void *) {
  static int32_t block[BLOCK_FRAMES][2];
  while (true) {
    size_t bytes = readI2s(block, sizeof block);
    if (bytes > 0) {
      speech.write(block, bytes);
    } else {
      speech.markGap();
      delay(10);
    }
  }
}

void halt(const char *reason) {
  while (true) {
    Serial.println(reason);
    delay(1000);
  }
}

void setup() {
  Serial.begin(115200);

  // The microphone sends 24 bits at the top of a 32-bit word, in one of two channels.
  speech.setFormat(CAM_MIC_S32, 2, CHANNEL);
  speech.setGain(GAIN_DB);
  if (!speech.begin(cam_model, SAMPLE_RATE_HZ)) {
    halt(speech.error());
  }
  if (!beginI2s(SCK_PIN, WS_PIN, SD_PIN, SAMPLE_RATE_HZ)) {
    halt("I2S did not start");
  }
  if (xTaskCreate(capture, "capture", CAPTURE_STACK_BYTES, NULL, CAPTURE_PRIORITY, NULL) != pdPASS) {
    halt("too little free memory for the capture task");
  }
  Serial.println("listening");
}

// For a model from `cam compile --intents`. To act on one:
//   if (speech.isIntent("SetTimer")) startTimer(speech.slotInteger("minutes"));
void printMeaning() {
  if (*speech.intent()) {
    Serial.print("  intent: ");
    Serial.println(speech.intent());
  }
  for (size_t i = 0; const char *name = speech.slotName(i); i++) {
    Serial.print("  ");
    Serial.print(name);
    Serial.print(": ");
    Serial.println(speech.slotText(name));
  }
}

// Keep loop() short. After half a second away from poll(), audio is lost and it reports an overrun.
void loop() {
  cam_mic_event event = speech.poll();
  switch (event) {
    case CAM_MIC_IDLE:
      delay(1); // lets other tasks run
      break;
    case CAM_MIC_UNSURE:
      break;
    case CAM_MIC_WOKE: // only with a model that has a wake phrase; CAM_MIC_ASLEEP follows
      Serial.printf("woke: %s\n", speech.text());
      break;
    case CAM_MIC_HEARD: // act here: if (strcmp(speech.text(), "lights on") == 0) ...
      Serial.printf("heard: %s (%d%%)\n", speech.text(), speech.confidence());
      printMeaning();
      break;
    default: // asleep again, an overrun, clipping or a dead microphone
      Serial.println(cam_mic_event_text(event));
  }
}
