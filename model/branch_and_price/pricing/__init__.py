"""The pricing problems: labelling over ng-routes, and arc fixing."""
