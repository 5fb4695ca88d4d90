<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <renderer-v2 type="singleSymbol">
    <symbols>
      <symbol name="0" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" pass="0" locked="0">
          <Option type="Map">
            <Option name="line_color" value="29,42,51,255" type="QString"/>
            <Option name="line_width" value="0.6" type="QString"/>
            <Option name="joinstyle" value="round" type="QString"/>
            <Option name="capstyle" value="flat" type="QString"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="if(kind = 'transect' AND (@sheet_vessel IS NULL OR (vessel = to_int(@sheet_vessel) AND transit >= to_int(@sheet_first_transit) AND transit &lt;= to_int(@sheet_last_transit))), name, NULL)" isExpression="1" fontFamily="DejaVu Sans" namedStyle="Book" fontSize="6" fontSizeUnit="Point" fontWeight="50" fontItalic="0" textColor="29,42,51,255" textOpacity="1">
        <families><family name="Verdana"/><family name="Arial"/></families>
        <text-buffer bufferDraw="1" bufferSize="0.5" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.8"/>
      </text-style>
      <placement placement="2" placementFlags="14" dist="0.4" distUnits="MM" priority="4"/>
      <rendering drawLabels="1" displayAll="0" labelPerPart="0" minFeatureSize="0" obstacle="0"/>
    </settings>
  </labeling>
</qgis>
