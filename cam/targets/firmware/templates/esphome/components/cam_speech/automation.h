/* The triggers, actions and conditions that automations.py declares. */
#pragma once

#include <algorithm>

#include "esphome/core/automation.h"
#include "esphome/core/helpers.h"

#include "cam_speech.h"

namespace esphome::cam_speech {

/* The values that a trigger is for. One with none is for every value. */
class Filter {
  public:
    void add(const char *value) { values_.push_back(value); }
    bool passes(const std::string &value) const {
        return values_.empty() || std::find(values_.begin(), values_.end(), value) != values_.end();
    }

  private:
    std::vector<const char *> values_;
};

class WakeTrigger : public Trigger<std::string> {
  public:
    explicit WakeTrigger(CamSpeech *speech) {
        speech->add_listener([this](const Event &event) {
            if (event.type == EventType::WAKE && wake_words_.passes(event.text))
                trigger(event.text);
        });
    }
    void add_wake_word(const char *text) { wake_words_.add(text); }

  private:
    Filter wake_words_;
};

class CommandTrigger : public Trigger<std::string, std::string, Slots, float> {
  public:
    explicit CommandTrigger(CamSpeech *speech) {
        speech->add_listener([this](const Event &event) {
            bool passes = commands_.passes(event.text) && intents_.passes(event.intent);
            if (event.type == EventType::COMMAND && passes)
                trigger(event.text, event.intent, event.slots, event.confidence);
        });
    }
    void add_command(const char *text) { commands_.add(text); }
    void add_intent(const char *name) { intents_.add(name); }

  private:
    Filter commands_;
    Filter intents_;
};

template <EventType Type> class PlainTrigger : public Trigger<> {
  public:
    explicit PlainTrigger(CamSpeech *speech) {
        speech->add_listener([this](const Event &event) {
            if (event.type == Type) trigger();
        });
    }
};

using NotUnderstoodTrigger = PlainTrigger<EventType::NOT_UNDERSTOOD>;
using SleepTrigger = PlainTrigger<EventType::SLEEP>;

class NameRecordedTrigger : public Trigger<bool> {
  public:
    explicit NameRecordedTrigger(CamSpeech *speech) {
        speech->add_listener([this](const Event &event) {
            if (event.type == EventType::NAME_RECORDED) trigger(true);
            if (event.type == EventType::NAME_NOT_RECORDED) trigger(false);
        });
    }
};

template <typename... Ts> class SpeechAction : public Action<Ts...>, public Parented<CamSpeech> {};

template <typename... Ts> class StartAction : public SpeechAction<Ts...> {
    void play(const Ts &...) override { this->parent_->start(); }
};

template <typename... Ts> class StopAction : public SpeechAction<Ts...> {
    void play(const Ts &...) override { this->parent_->stop(); }
};

template <typename... Ts> class UseVocabularyAction : public SpeechAction<Ts...> {
    TEMPLATABLE_VALUE(std::string, vocabulary)
    void play(const Ts &...x) override { this->parent_->use_vocabulary(vocabulary_.value(x...)); }
};

template <typename... Ts> class AskAction : public SpeechAction<Ts...> {
    TEMPLATABLE_VALUE(std::string, vocabulary)
    void play(const Ts &...x) override { this->parent_->ask(vocabulary_.value(x...)); }
};

template <typename... Ts> class SetSensitivityAction : public SpeechAction<Ts...> {
    TEMPLATABLE_VALUE(float, sensitivity)
    void play(const Ts &...x) override { this->parent_->set_sensitivity(sensitivity_.value(x...)); }
};

template <typename... Ts> class SetThresholdAction : public SpeechAction<Ts...> {
    TEMPLATABLE_VALUE(float, threshold)
    void play(const Ts &...x) override { this->parent_->set_threshold(threshold_.value(x...)); }
};

template <typename... Ts> class SetPauseAction : public SpeechAction<Ts...> {
    TEMPLATABLE_VALUE(uint32_t, pause)
    void play(const Ts &...x) override { this->parent_->set_pause(pause_.value(x...)); }
};

template <typename... Ts> class SetWindowAction : public SpeechAction<Ts...> {
    TEMPLATABLE_VALUE(uint32_t, window)
    void play(const Ts &...x) override { this->parent_->set_window(window_.value(x...)); }
};

template <typename... Ts> class NameAction : public SpeechAction<Ts...> {
    TEMPLATABLE_VALUE(std::string, list)
    TEMPLATABLE_VALUE(std::string, name)
};

template <typename... Ts> class AddNameAction : public NameAction<Ts...> {
    TEMPLATABLE_VALUE(std::string, phones)
    void play(const Ts &...x) override {
        this->parent_->add_name(this->list_.value(x...), this->name_.value(x...),
                                phones_.value(x...));
    }
};

template <typename... Ts> class RecordNameAction : public NameAction<Ts...> {
    TEMPLATABLE_VALUE(uint32_t, duration)
    void play(const Ts &...x) override {
        this->parent_->record_name(this->list_.value(x...), this->name_.value(x...),
                                   duration_.value(x...));
    }
};

template <typename... Ts> class RenameAction : public NameAction<Ts...> {
    TEMPLATABLE_VALUE(std::string, new_name)
    void play(const Ts &...x) override {
        this->parent_->rename(this->list_.value(x...), this->name_.value(x...),
                              new_name_.value(x...));
    }
};

template <typename... Ts> class RemoveNameAction : public NameAction<Ts...> {
    void play(const Ts &...x) override {
        this->parent_->remove_name(this->list_.value(x...), this->name_.value(x...));
    }
};

template <typename... Ts>
class IsRunningCondition : public Condition<Ts...>, public Parented<CamSpeech> {
    bool check(const Ts &...) override { return this->parent_->is_running(); }
};

template <typename... Ts>
class IsAwakeCondition : public Condition<Ts...>, public Parented<CamSpeech> {
    bool check(const Ts &...) override { return this->parent_->is_awake(); }
};

} // namespace esphome::cam_speech
