from .own_models._model import Model as Model
from .own_models._model_fit import ModelFit as ModelFit
from .own_models.likelihood._statements import observe as observe
from .own_models.likelihood._statements import random_effect as random_effect
