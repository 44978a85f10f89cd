language: en
intents:
  Answer:
    data:
      - sentences: ["{answer}"]
lists:
  answer:
    values:
      - {in: "(yes|sure)", out: true}
      - {in: "no", out: false}
