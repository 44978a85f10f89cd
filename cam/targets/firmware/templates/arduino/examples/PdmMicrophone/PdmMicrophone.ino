/* Listens through the PDM microphone of an Arduino Nano 33 BLE Sense, and prints what it hears.
 *
 * With a model that has a wake phrase, the LED is lit while a command would count. */
#include <CamSpeech.h>
#include <PDM.h>
#include <cam_model.h>

const int SAMPLE_RATE_HZ = 16000; // the Nano's driver has no lower rate
const int GAIN_DB = 12;           // lower it if the sketch reports clipping
const unsigned long SERIAL_WAIT_MS = 3000;

CamSpeech speech;

// Runs in the microphone's interrupt, so it only fills the buffer: loop() does the decoding.
// It must take all that is there, or the driver stops for good.
void onAudio() {
  static int16_t block[128];
  int bytes;
  while ((bytes = PDM.read(block, sizeof block)) > 0) {
    speech.write(block, bytes);
  }
}

void halt(const char *reason) {
  while (true) {
    Serial.println(reason);
    delay(1000);
  }
}

void setup() {
  pinMode(LED_BUILTIN, OUTPUT);
  Serial.begin(115200);
  while (!Serial && millis() < SERIAL_WAIT_MS) {
    delay(10);
  }

  speech.setGain(GAIN_DB);
  if (!speech.begin(cam_model, SAMPLE_RATE_HZ)) {
    halt(speech.error());
  }
  PDM.onReceive(onAudio);
  if (!PDM.begin(1, SAMPLE_RATE_HZ)) {
    halt("the microphone did not start");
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
    case CAM_MIC_UNSURE:
      break;
    case CAM_MIC_WOKE:
      digitalWrite(LED_BUILTIN, HIGH);
      Serial.print("woke: ");
      Serial.println(speech.text());
      break;
    case CAM_MIC_ASLEEP:
      digitalWrite(LED_BUILTIN, LOW);
      Serial.println("asleep");
      break;
    case CAM_MIC_HEARD: // act here: if (strcmp(speech.text(), "lights on") == 0) ...
      Serial.print("heard: ");
      Serial.print(speech.text());
      Serial.print(" (");
      Serial.print(speech.confidence());
      Serial.println("%)");
      printMeaning();
      break;
    default: // an overrun, clipping or a dead microphone
      Serial.println(cam_mic_event_text(event));
  }
}
