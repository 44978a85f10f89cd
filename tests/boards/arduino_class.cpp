/* CamSpeech before begin(), after each kind of failure, and after end(). Prints the errors. */
#include <assert.h>
#include <stdio.h>

#include "CamSpeech.h"
#include "cam_model.h"

static const int16_t block[1000] = {};

static void assertInert(CamSpeech &speech) {
    speech.write(block, sizeof block);
    speech.markGap();
    speech.setThreshold(50);
    speech.setSensitivity(50);
    assert(speech.poll() == CAM_MIC_IDLE && !*speech.text() && !speech.confidence());
    assert(!speech.awake() && !speech.decoder());
}

static void printFailure(CamSpeech &speech, bool began) {
    assert(!began);
    assertInert(speech);
    puts(speech.error());
}

static uint32_t thresholdQ15(CamSpeech &speech, int percent) {
    cam_info info;
    speech.setThreshold(percent);
    cam_get_info(speech.decoder(), &info);
    return info.threshold_q15;
}

int main() {
    CamSpeech speech;
    assertInert(speech);
    printFailure(speech, speech.begin(cam_model, sizeof cam_model - 4, 16000));
    printFailure(speech, speech.begin(cam_model, 4000));
    speech.setGain(100);
    printFailure(speech, speech.begin(cam_model, 16000));
    speech.setGain(0);
    speech.setBufferTime(0);
    printFailure(speech, speech.begin(cam_model, 16000));

    speech.setBufferTime(100);
    assert(speech.begin(cam_model, 16000) && speech.begin(cam_model, 8000) && !*speech.error());
    assert(thresholdQ15(speech, -1) == 0 && thresholdQ15(speech, 25) == 8192);
    assert(thresholdQ15(speech, 101) == 32768);
    speech.write(block, sizeof block);
    assert(speech.poll() == CAM_MIC_IDLE);
    speech.write(block, sizeof block);
    assert(speech.poll() == CAM_MIC_OVERRUN);
    assert(!speech.addName("list", "text", "a") && !speech.recordName("list", "text"));
    assert(*speech.error() && !speech.names());
    speech.end();
    assertInert(speech);
}
