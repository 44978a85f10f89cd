/* Listens to standard input with CamSpeech, asks "confirm" after the intent Stop, and prints all
 * that the class says of each event. Its argument is the window in milliseconds. With a second, it
 * first changes the open list, and records a name from the first second. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "CamSpeech.h"
#include "cam_model.h"

static void printResult(CamSpeech &speech) {
    printf(" %s", speech.intent());
    for (size_t i = 0; i < speech.wordCount(); i++)
        printf(" %s@%d", speech.wordText(i), speech.wordConfidence(i));
    for (size_t i = 0; const char *name = speech.slotName(i); i++)
        printf(" %s=%s@%d", name, speech.slotText(name), speech.slotConfidence(name));
    if (speech.hasSlot("level"))
        printf(" %ld %.2f", speech.slotInteger("level"), speech.slotNumber("level"));
    assert(speech.slotInteger("absent", 7) == 7 && !*speech.slotText("absent"));
    assert(!*speech.wordText(speech.wordCount()) && !speech.wordConfidence(speech.wordCount()));
}

static void teachNames(CamSpeech &speech) {
    assert(speech.addName("place", "first", "o i e") &&
           speech.renameName("place", "first", "yard"));
    assert(speech.removeName("place", "aei"));
    size_t bytes;
    char saved[256];
    const void *names = speech.saveNames(&bytes);
    assert(bytes <= sizeof saved);
    memcpy(saved, names, bytes);
    assert(speech.begin(cam_model, CAM_MODEL_SAMPLE_RATE) && speech.loadNames(saved, bytes));
    assert(!speech.addName("place", "bad", "x") && strstr(speech.error(), "phones"));
    assert(!speech.recordName("absent", "porch") && speech.recordName("place", "porch", 1000));
}

int main(int count, char **arguments) {
    CamSpeech speech;
    assert(!speech.ask() && !speech.useVocabulary("main") && !speech.slotName(0));
    assert(speech.begin(cam_model, CAM_MODEL_SAMPLE_RATE));
    assert(!speech.ask("absent") && !speech.useVocabulary("absent"));
    if (count > 2) teachNames(speech);
    speech.setWindow(static_cast<uint32_t>(atoi(arguments[1])));
    speech.setPause(400);
    assert(cam_get_pause(speech.decoder()) == 400);

    int16_t block[80];
    while (size_t bytes = fread(block, 1, sizeof block, stdin)) {
        speech.write(block, bytes);
        while (cam_mic_event event = speech.poll()) {
            printf("%s", cam_mic_event_text(event));
            if (event == CAM_MIC_HEARD) printResult(speech);
            if (event == CAM_MIC_RECORDED) printf("%s", speech.error());
            printf("\n");
            if (speech.isIntent("Stop")) assert(speech.ask("confirm"));
        }
    }
}
