"""From a data frame to a plot and a certificate: python examples/notebook.py"""

from pathlib import Path

import pandas as pd

from lasdp import LASDP

frame = pd.read_csv(Path(__file__).with_name("shapes.csv"))
features = frame.drop(columns="shape")

model = LASDP(n_clusters=range(1, 7), certify=True).fit(features)
print(pd.DataFrame(model.scores_), pd.DataFrame(model.means_, columns=features.columns), sep="\n")
print(pd.crosstab(frame["shape"], model.labels_), model.certificate_, sep="\n")
model.plot(features).save("clusters.svg")
