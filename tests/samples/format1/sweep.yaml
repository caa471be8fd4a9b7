format: 1
title: A stored sweep
studies:
- {command: sweep, problem: workshop.yaml, set: {rent: [0.5, 3]}, method: highs}
